"""``audit`` returns this record."""

from dataclasses import dataclass, field
from fractions import Fraction

from causal_verify.audit.runs import Run
from causal_verify.audit.sampling import Sampled
from causal_verify.audit.scoring import Choice, Match
from causal_verify.results.base import printable
from causal_verify.results.reading import Assessed, Input


@dataclass(frozen=True, kw_only=True)
class Audit(Assessed):
    """The fields are those of ``audit --json``; docs/commands.md describes them."""

    status: str
    policy: str
    #: The reading and the input are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    worst_only: bool
    dags: int | None
    bound: int | None
    optimum: int | None
    lower: int
    upper: int | None
    worst: int | None
    luckiest: int | None
    mean: Fraction | None
    mean_is_least: bool | None = None
    #: If true, ``worst`` is infinite, and so is any other None unless the status is unknown.
    loops: bool
    choices: list[Choice]
    choices_merged: bool
    choices_complete: bool
    witness: Run | None
    sampled: Sampled | None
    targets: list[list[str]] | None
    identifies: bool | None
    stopped: str | None
    _match: Match | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        printable(self.dags, self.mean, *(choice.probability for choice in self.choices))
