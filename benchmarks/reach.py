"""Which questions are settled on which graphs, in a fixed time."""

import sys
from fractions import Fraction

import causal_verify as cv
from measuring import GRAPHS, ROOT, answer

SECONDS = 10
#: A column's heading, its command, and the most vertices that it is run on.
ADAPTIVE = [(str(k), ["solve", "--max-size", k], 500) for k in range(1, 6)]
MEANS = [(f"Mean, {k}", ["solve", "--goal", "expected", "--max-size", k], 30) for k in (1, 2)]
AUDITS = [
    ("`worst`", ["audit", "--worst-only"], 100),
    ("`worst`, 1", ["audit", "--worst-only", "--max-size", 1], 100),
    ("`worst`, 2", ["audit", "--worst-only", "--max-size", 2], 50),
]


def _shown(result):
    def number(value):
        return str(value) if isinstance(value, int) else f"{float(Fraction(value)):.3f}"

    if "worst" in result:
        return "unknown" if result["worst"] is None else str(result["worst"])
    if result["status"] == "optimal":
        return number(result["value"])
    return f"{number(result['lower'])} to {number(result['upper'])}"


def _table(paths, columns):
    rows = []
    for path in paths:
        size, cells, peak = len(cv.read_graph(path).nodes), [], 0
        for _, options, most in columns:
            cells.append("")
            if size <= most:
                run, result = answer(path, *options, "--time-limit", SECONDS)
                cells[-1], peak = f"{_shown(result)} ({run.seconds:.1f})", max(peak, run.megabytes)
        rows.append([path.stem.removeprefix("chordal_"), *cells, f"{peak:.0f}"])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    return ["Graph", *(heading for heading, _, _ in columns), "MB"], rows


def benchmarks(paths):
    """The first commands fill the compile cache."""
    for _, options, _ in MEANS:
        answer(ROOT / "examples" / "clique-six-25.txt", *options, "--time-limit", 2 * SECONDS)
    return _table(paths, ADAPTIVE + MEANS + AUDITS)


def hardest_mean(networks):
    runs = {path: answer(path, *MEANS[0][1], "--time-limit", SECONDS) for path in networks}
    path, (run, result) = max(runs.items(), key=lambda item: item[1][0].seconds)
    return (
        f"Of the networks, {path.stem} takes longest for its mean with one target: "
        f"{_shown(result)}, in {run.seconds:.1f} s and {run.megabytes:.0f} MB."
    )


def families():
    return _table(sorted(GRAPHS.glob("families/*.txt")), ADAPTIVE[:2])
