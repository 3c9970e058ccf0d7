"""The results file: the experiments done, and what each showed."""

import re
from dataclasses import dataclass, field, replace

from causal_verify.formats.edgelist import Token, chain, require_version, tokenised
from causal_verify.formats.packed import source_name
from causal_verify.formats.refusals import listing
from causal_verify.formats.text import read_text, tidy
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.storage import PathLike

VERSION = 2
HEADER = f"# causal-verify results, version {VERSION}"
NO_EDGE = "no edge"
_MARKS = ("->", "<-", "--", "||", "??", NO_EDGE)
#: Other ways to start an experiment: "Experiment 2:", and the lines that ``solve`` prints.
_HEADING = re.compile(
    r"""^[ \t]*(?:(?:\d+[.)][ \t]*)?(?:next[ \t]+)?experiment[ \t]*
    (?:\#?\d+[ \t]*(?::|[.)](?!\S)|(?=\{))|\(meets[^)\n]*\):|:|(?=\{)|(?<=[ \t])(?=\w))
    |\d+[.)][ \t]*(?=\{))(?![^\n;#]*(?:->|<-|--|\|\|))(?:[ \t]*observe\ only)?""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)


@dataclass(frozen=True)
class Finding:
    a: str
    #: ``->`` a causes b; ``--`` adjacent during the experiment; ``||`` not adjacent during it;
    #: ``no edge`` neither causes the other directly.
    mark: str
    b: str
    place: str

    def __str__(self) -> str:
        a, b = quoted(self.a), quoted(self.b)
        return f"{NO_EDGE} {a}, {b}" if self.mark == NO_EDGE else f"{a} {self.mark} {b}"


@dataclass(frozen=True)
class Experiment:
    targets: list[str]
    place: str
    findings: list[Finding] = field(default_factory=list)
    #: The code page that was named for its file, which ``record_next`` then keeps to.
    _encoding: str | None = field(default=None, repr=False, compare=False)


def _targets(tokens: list[Token]) -> list[str]:
    """Without the braces that ``solve`` prints around a set."""
    names = [token.text for token in tokens]
    if (
        tokens
        and tokens[0].kind == tokens[-1].kind == "name"
        and names[0][0] + names[-1][-1] == "{}"
    ):
        names[0] = names[0][1:]
        names[-1] = names[-1][:-1]
    return [n for n, token in zip(names, tokens, strict=True) if n and token.kind != "comma"]


def parse_results(text: str, source: str = "results") -> list[Experiment]:
    """Read the experiments that are done, and what each showed, from text.

    Parameters
    ----------
    text : str
        Lines such as ``experiment A, B``, each followed by findings such as ``A -> C``.
    source : str
        What error messages call the text.

    Returns
    -------
    list of experiments
        Each has its ``targets`` and ``findings``. Pass the list as ``results``.

    Raises
    ------
    InputError
        If it cannot be read. The message names the cause and the line.

    Examples
    --------
    >>> import causal_verify as cv
    >>> cv.solve("A -- B; B -- C", results=parse_results("experiment A; A -> B")).value
    0
    """
    builder = GraphBuilder(source)
    require_version(text, builder, VERSION)
    experiments: list[Experiment] = []
    blanks: list[str] = []
    for line, tokens in tokenised(_HEADING.sub("experiment ", tidy(text)), builder):
        place = f"{source}, line {line}"
        heading = tokens[0].kind == "name" and tokens[0].text.lower().rstrip(":") == "experiment"
        if heading and all(token.kind != "mark" for token in tokens):
            experiments.append(Experiment(_targets(tokens[1:]), place))
            continue
        edges = _no_edge(tokens) or chain(tokens, builder, line)
        if not experiments:
            raise builder.error("start with a line such as 'experiment A, B' for the targets", line)
        if not edges or any(mark not in _MARKS for _, mark, _ in edges):
            raise builder.error("a finding is A -> B, A <- B, A -- B, A || B or no edge A, B", line)
        for a, mark, b in edges:
            if mark == "??":
                blanks.append(str(line))
                continue
            finding = Finding(b, "->", a, place) if mark == "<-" else Finding(a, mark, b, place)
            experiments[-1].findings.append(finding)
    if blanks:
        builder.note(f"?? is not filled in, and says nothing: line {listing(blanks)}")
    return experiments


def _no_edge(tokens: list[Token]) -> list[tuple[str, str, str]]:
    words = [token for token in tokens if token.kind != "comma"]
    start = " ".join(token.text for token in words[:2]).lower().rstrip(":")
    named = len(words) == 4 and all(token.kind != "mark" for token in words)
    return [(words[2].text, NO_EDGE, words[3].text)] if named and start == NO_EDGE else []


def read_results(path: PathLike, encoding: str | None = None) -> list[Experiment]:
    r"""Read a results file, as ``parse_results`` reads text.

    Parameters
    ----------
    path : path
        The file, or ``-`` for standard input.
    encoding : str, optional
        The code page of a file that is not Unicode.

    Returns
    -------
    list of experiments
        Each has its ``targets`` and ``findings``. Pass the list as ``results``.

    Raises
    ------
    InputError
        If it cannot be read. The message names the cause and the line.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("done.txt").write_text("experiment A, B\nA -> C")
    >>> read_results("done.txt")[0].targets
    ['A', 'B']
    """
    experiments = parse_results(read_text(path, encoding), source_name(path))
    return [replace(experiment, _encoding=encoding) for experiment in experiments]
