"""These records hold the experiments that have been run, and what each of them showed."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from causal_verify.errors import InputError
from causal_verify.graphs.graph import quoted
from causal_verify.options import as_list

NO_EDGE = "no edge"


@dataclass(frozen=True)
class Finding:
    a: str
    #: ``->`` a causes b; ``--`` adjacent during the experiment; ``||`` not adjacent during it;
    #: ``no edge`` neither causes the other directly.
    mark: str
    b: str
    place: str
    #: Another finding contradicts this one, and so a repair uses neither.
    disputed: bool = False

    def __str__(self) -> str:
        a, b = quoted(self.a), quoted(self.b)
        return f"{NO_EDGE} {a}, {b}" if self.mark == NO_EDGE else f"{a} {self.mark} {b}"


@dataclass(frozen=True)
class Experiment:
    targets: list[str]
    place: str
    findings: list[Finding] = field(default_factory=list)
    #: ``record_next`` keeps to this code page, which was named for the experiment's file.
    _encoding: str | None = field(default=None, repr=False, compare=False)

    @property
    def undisputed(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.disputed]


def experiments_in(results: Iterable[Experiment] | None) -> list[Experiment]:
    done = as_list("results", results)
    if not all(isinstance(experiment, Experiment) for experiment in done):
        raise InputError("results must be what read_results or parse_results returns")
    return done
