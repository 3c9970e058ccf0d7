"""The results file: the experiments done, and what each showed."""

from dataclasses import dataclass, field

from causal_verify.formats.edgelist import chain, require_version, tokenised
from causal_verify.formats.text import MAX_FILE_MB, decode, source_name
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.storage import PathLike, read_bytes

VERSION = 1


@dataclass(frozen=True)
class Finding:
    a: str
    #: ``->`` a causes b; ``--`` adjacent during the experiment; ``||`` not adjacent during it.
    mark: str
    b: str
    place: str

    def __str__(self) -> str:
        return f"{quoted(self.a)} {self.mark} {quoted(self.b)}"


@dataclass(frozen=True)
class Experiment:
    targets: list[str]
    place: str
    findings: list[Finding] = field(default_factory=list)


def parse_results(text: str, source: str = "results") -> list[Experiment]:
    builder = GraphBuilder(source)
    require_version(text, builder, VERSION)
    experiments: list[Experiment] = []
    for line, tokens in tokenised(text, builder):
        place = f"{source}, line {line}"
        heading = tokens[0].kind == "name" and tokens[0].text.lower().rstrip(":") == "experiment"
        if heading and all(token.kind != "mark" for token in tokens):
            targets = [token.text for token in tokens[1:] if token.kind != "comma"]
            experiments.append(Experiment(targets, place))
            continue
        edges = chain(tokens, builder, line)
        if not experiments:
            raise builder.error("start with a line such as 'experiment A, B' for the targets", line)
        if not edges or any(mark not in ("->", "<-", "--", "||") for _, mark, _ in edges):
            raise builder.error("a finding is A -> B, A <- B, A -- B or A || B", line)
        for a, mark, b in edges:
            finding = Finding(b, "->", a, place) if mark == "<-" else Finding(a, mark, b, place)
            experiments[-1].findings.append(finding)
    return experiments


def read_results(path: PathLike, encoding: str | None = None) -> list[Experiment]:
    source = source_name(path)
    return parse_results(decode(read_bytes(path, MAX_FILE_MB), source, encoding), source)
