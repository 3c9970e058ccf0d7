"""Writes families.md and its plots: the optimum on the graphs that papers benchmark on."""

import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean

import matplotlib
import networkx as nx
from matplotlib.figure import Figure

import causal_verify as cv
from causal_verify.game.outcomes import target_outcomes
from causal_verify.game.parents import WorstParents
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, ceil_div, lowest, members, restrict
from causal_verify.limits import EXHAUSTED, collect_rarely, limited
from causal_verify.policies.table import policy_named
from markdown import HERE, table

GRAPHS, SECONDS_TO_SOLVE, SECONDS_TO_PLAY = 3, 60, 6
POLICIES = ["random", "highest-degree", "optinter", "shanmugam", "choo", "separator"]
POLICIES += ["opt-single", "minimax", "entropy"]
BOUNDS = ["n - r", "verification number", "ceil((n - r) / 2)", "floor(w / 2)"]


def binomial_parents(rng, size):
    for head in range(1, size):
        count = max(1, sum(rng.random() < 0.1 for _ in range(head)))
        yield from ((tail, head) for tail in rng.sample(range(head), count))


def tree_and_gnp(chance):
    def edges(rng, size):
        yield from nx.random_labeled_tree(size, seed=rng).edges
        yield from nx.gnp_random_graph(size, chance, seed=rng).edges

    return edges


def full_tree(degree, fewest, most):
    def edges(rng, size):
        tree = nx.full_rary_tree(degree(size), size)
        yield from tree.edges
        yield from rng.sample(sorted(nx.non_edges(tree)), rng.randint(fewest(size), most(size)))

    return edges


LARGE = [100, 200, 300, 400, 500]
FAMILIES = {
    "er": (
        "Vertex i takes max(1, Binomial(i, 0.1)) earlier parents",
        binomial_parents,
        [8, 25, 40, 60, 80, 100],
    ),
    "gnp-dense": (
        "A random tree together with G(n, 0.03)",
        tree_and_gnp(0.03),
        [20, 40, 60, 80, 100],
    ),
    "gnp-sparse": (
        "A random tree together with G(n, 0.001)",
        tree_and_gnp(0.001),
        [100, 150, 200, 250, 300],
    ),
    "tree-4": (
        "A full 4-ary tree with 2 to 5 more edges",
        full_tree(lambda n: 4, lambda n: 2, lambda n: 5),
        LARGE,
    ),
    "tree-40": (
        "A full 40-ary tree with 20 to 50 more edges",
        full_tree(lambda n: 40, lambda n: 20, lambda n: 50),
        LARGE,
    ),
    "tree-wide": (
        "A full tree of degree 0.4n with 0.2n to 0.5n more edges",
        full_tree(lambda n: 2 * n // 5, lambda n: n // 5, lambda n: n // 2),
        LARGE,
    ),
}


def drawn_arcs(family, size, seed):
    """Every edge points to the later vertex. Joining parents leaves no v-structure."""
    parents = [set() for _ in range(size)]
    for edge in FAMILIES[family][1](random.Random(f"{family} {size} {seed}"), size):
        parents[max(edge)].add(min(edge))
    for earlier in filter(None, reversed(parents)):
        parents[max(earlier)] |= earlier - {max(earlier)}
    return [(tail, head) for head in range(size) for tail in sorted(parents[head])]


def true_parents(shape, vertices, target):
    return [sum(1 << u for u in members(shape.adjacency[target]) if vertices[u] < vertices[target])]


def likely_parents(shape, vertices, target):
    return WorstParents(shape.subgraphs, -1, shape.everything, target).likely


def counted(shape, pieces):
    return sum(piece.bit_count() - len(shape.subgraphs.cliques(piece)) for piece in pieces)


def largest(pieces):
    return max(map(int.bit_count, pieces), default=0)


#: Which outcomes each adversary looks at, and how it ranks them. The last follows the recipe.
ADVERSARIES = [
    (likely_parents, lambda shape, pieces: (counted(shape, pieces), largest(pieces))),
    (likely_parents, lambda shape, pieces: largest(pieces)),
    (true_parents, lambda shape, pieces: 0),
]


def some_separator(shape, rng):
    """One of the policy's ties, which are too many to list on a dense graph."""

    def halves(clique):
        pieces = shape.subgraphs.parts(shape.everything & ~clique)
        return all(2 * piece.bit_count() <= len(shape.adjacency) for piece in pieces)

    clique = rng.choice(list(filter(halves, shape.cliques)))
    for vertex in rng.sample(members(clique), clique.bit_count()):
        clique ^= halves(clique ^ 1 << vertex) << vertex
    return clique


def run(policy, placed, adversary, rng, queue=0):
    (shape, vertices), (outcomes, rank) = placed, adversary
    if policy.name == "separator":
        target = rng.choice(members(queue := queue or some_separator(shape, rng)))
    elif policy.name == "choo":
        queue = queue or policy.some_separator(shape.adjacency, shape.everything, rng)
        target = rng.choice(members(queue))
    else:
        target = lowest(policy.sample((shape,), rng)[0])
    parents = outcomes(shape, vertices, target)
    found = target_outcomes(shape.branching, shape.everything, target, parents)
    left = max(
        ([p for p in (up, *below) if p & (p - 1)] for up, below in found), key=partial(rank, shape)
    )
    return 1 + sum(
        run(policy, sub.within(vertices), adversary, rng, restrict(queue, sub.vertices))
        for sub in map(shape.sub, left)
    )


def measure(family, size, seed, policies):
    arcs = drawn_arcs(family, size, seed)
    dag = cv.KnowledgeGraph([(tail, "->", head) for tail, head in arcs])
    solution = cv.solve(dag, max_size=1, time_limit=SECONDS_TO_SOLVE)
    everything = (1 << size) - 1
    placed = Catalogue().place(adjacency_of(size, arcs), (), everything, everything)
    least = counted(placed.part, [everything])
    verification = cv.solve(dag, goal="known-truth", max_size=1).value
    bounds = [least, verification, ceil_div(least, 2), placed.part.clique // 2]
    assert max(bounds) <= solution.upper
    row = {"lower": solution.lower, "upper": solution.upper, "w": placed.part.clique}
    for name in policies:
        policy, rng = policy_named(name, 1), random.Random(seed)
        try:
            with limited(SECONDS_TO_PLAY):
                lengths = [run(policy, placed, adversary, rng) for adversary in ADVERSARIES]
        except EXHAUSTED:
            continue
        assert lengths[0] >= least and lengths[-1] >= verification
        row[name] = max(lengths), lengths[-1]
    return row | dict(zip(BOUNDS, bounds, strict=True))


def measure_family(family):
    """A policy that runs out of time is not tried on larger graphs."""
    collect_rarely()
    policies, rows = POLICIES, {}
    for size in FAMILIES[family][2]:
        rows[size] = []
        for seed in range(GRAPHS):
            rows[size].append(measure(family, size, seed, policies))
            policies = [name for name in policies if name in rows[size][-1]]
    return rows


def means(rows, key, place=None):
    return {
        size: fmean(row[key] if place is None else row[key][place] for row in graphs)
        for size, graphs in rows.items()
        if all(key in row for row in graphs)
    }


def plot(family, rows):
    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    titles = ["Each policy's longest run (sampled)", "Its run on the recipe's DAG (sampled)"]
    for place, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        lower, upper = means(rows, "lower"), means(rows, "upper")
        axes.plot(
            list(lower),
            list(lower.values()),
            "ko-",
            linewidth=2.5,
            label="optimal worst case",
            zorder=3,
        )
        if lower != upper:
            axes.fill_between(list(lower), list(lower.values()), list(upper.values()), color="0.85")
        for name, marker, colour in zip(POLICIES, "s^vD*P<>x", "012384569", strict=True):
            points = means(rows, name, place)
            axes.plot(
                list(points),
                list(points.values()),
                f"C{colour}{marker}-",
                markersize=4,
                linewidth=1,
                label=name,
            )
        for name, style in zip(BOUNDS, ["-", "--", "-.", ":"], strict=True):
            points = means(rows, name)
            axes.plot(
                list(points), list(points.values()), style, color="0.45", linewidth=1, label=name
            )
        axes.set(title=title, xlabel="vertices")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="experiments", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    with matplotlib.rc_context({"svg.hashsalt": family, "svg.fonttype": "none"}):
        metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        figure.savefig(HERE / "plots" / f"{family}.svg", metadata=metadata)


def optimum(row):
    return (
        str(row["lower"]) if row["lower"] == row["upper"] else f"{row['lower']} to {row['upper']}"
    )


def section(family, rows):
    plot(family, rows)
    columns = [means(rows, key) for key in ("w", *BOUNDS[:2])]
    runs = [(means(rows, name, 0), means(rows, name, 1)) for name in POLICIES]
    lines = [
        [size, ", ".join(map(optimum, graphs)), *(f"{column[size]:.1f}" for column in columns)]
        + [f"{a[size]:.1f} / {b[size]:.1f}" if size in a else "" for a, b in runs]
        for size, graphs in rows.items()
    ]
    header = ["n", "Optima", "w", "n - r", "Verification", *POLICIES]
    title = FAMILIES[family][0]
    return f"## {title}\n\n![{title}](plots/{family}.svg)\n\n{table(header, lines)}\n"


def main():
    (HERE / "plots").mkdir(exist_ok=True)
    with ProcessPoolExecutor() as pool:
        found = dict(zip(FAMILIES, pool.map(measure_family, FAMILIES), strict=True))
    graphs = [row for rows in found.values() for sized in rows.values() for row in sized]
    excess = [row["lower"] - row["n - r"] for row in graphs if row["lower"] == row["upper"]]
    sections = "\n".join(section(family, rows) for family, rows in found.items())
    settled = (
        f"Of the {len(graphs)} optima, {len(excess)} were settled in {SECONDS_TO_SOLVE} s each"
    )
    (HERE / "families.md").write_text(f"""# The benchmark families

Rebuild with `make reports`. Papers on adaptive design (Squires et al. 2020; Choo, Shiragur and
Bhattacharyya 2022) plot policies beside a lower bound. These plots add the optimal worst case,
with one target an experiment. The graphs are our own draws from their recipes, {GRAPHS} for each
size, so **every mean here is sampled**. Each recipe numbers the vertices in causal order, and ends
by joining every vertex's parents, last vertex first.

{settled}. Those are exact, and lie {min(excess)} to {max(excess)} above n - r.
Any other is given by its proved bounds, which the plots shade.

A policy has three sampled runs on each graph, with random ties: against an adversary that keeps
n - r high, against one that keeps a large piece, and on the recipe's own DAG, as in the papers. Its
worst case is at least the longest of these, and at least the optimum, which they can all miss. A
cell has the mean of the longest, and of the run on that DAG. It is empty from the size at which the
runs took over {SECONDS_TO_PLAY} s.

With w the largest clique and r the number of maximal cliques, the lower bounds are floor(w / 2)
(Squires et al.), ceil((n - r) / 2) (Porwal, Srivastava and Sinha 2022), the verification number of
the recipe's DAG (Choo et al.), and [n - r](../docs/rules/one-target.md#clique-count).
The last holds for the worst case only.

{sections}""")


if __name__ == "__main__":
    main()
