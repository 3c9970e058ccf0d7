"""The models of these formulas are fixed plans: sequences of experiments chosen in advance.

In a PlanFormula, the variable ("target", step, v) says that this step's experiment targets v. A
size limit bounds each step's targets. A *witness* variable says that one step satisfies one way,
and each required condition is one clause over the witnesses of its ways.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from causal_encodings.dags import Arc, converging
from causal_encodings.formula import Formula

#: ``(a, b)`` holds for an experiment that targets a and not b; a may be ANY.
Way = tuple[int, int]
ANY = -1
#: A plan meets a condition if one of its experiments satisfies one of the ways.
Condition = frozenset[Way]


def cut(u: int, v: int) -> Condition:
    """Return the condition that some experiment targets exactly one end of the edge."""
    return frozenset({(u, v), (v, u)})


def told_apart(first: Collection[Arc], second: Collection[Arc], v_structures: bool) -> Condition:
    """Return the condition that some experiment shows different skeletons, or v-structures."""
    ways = set()
    for dag, other in ((set(first), set(second)), (set(second), set(first))):
        only_here = dag - other
        ways |= {(u if (v, u) in other else ANY, v) for u, v in only_here}
        heads = {head for _, head in only_here} if v_structures else set()
        for (a, head), (b, _) in converging([arc for arc in dag if arc[1] in heads]):
            if (a, head) in only_here or (b, head) in only_here:
                # An arc between a and b shields them unless its own head is a target.
                ways.add((b if (a, b) in dag else a if (b, a) in dag else ANY, head))
    return frozenset(ways)


class PlanFormula(Formula):
    """The formula is satisfiable if ``length`` experiments can meet every required condition."""

    def __init__(
        self,
        vertices: Sequence[int],
        length: int,
        max_size: int | None,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(on_progress)
        self.rows: list[dict[int, int]] = []
        for step in range(length):
            self.rows.append({v: self.var("target", step, v) for v in vertices})
            if max_size is not None:
                self.at_most(list(self.rows[-1].values()), max_size)
        self._witnesses: dict[Way, list[int]] = {}

    def sort_experiments(self) -> None:
        """Require the experiments in descending order, which loses no plan and shortens proofs."""
        for row, following in pairwise(self.rows):
            self.no_smaller(list(row.values()), list(following.values()))

    def require(self, condition: Condition) -> None:
        self.add(literal for way in sorted(condition) for literal in self._satisfied(way))

    def _satisfied(self, way: Way) -> list[int]:
        if way not in self._witnesses:
            inside, outside = way
            self._witnesses[way] = [
                self.all_of(
                    ([row[inside]] if inside in row else [])
                    + ([-row[outside]] if outside in row else [])
                )
                for row in self.rows
                if inside == ANY or inside in row
            ]
        return self._witnesses[way]

    def plan(self, true: Collection[int]) -> list[int]:
        """Return the experiments of a model, as bit sets."""
        return [sum(1 << v for v, variable in row.items() if variable in true) for row in self.rows]


def cover_formula(edges: Iterable[Arc], allowed: int) -> Formula:
    """Encode the vertex covers inside ``allowed``, which are the plans with one target a step.

    The variable ("cover", v) says that v is in the cover. Each edge's clause asks for one end.
    """
    formula = Formula()
    for edge in edges:
        formula.add(formula.var("cover", v) for v in edge if allowed >> v & 1)
    return formula


def weight_formula(cliques: Sequence[Sequence[int]], capacities: Sequence[int]) -> Formula:
    """Encode weights, of which no clique has more than ``capacities[w]`` equal to w.

    The variable ("weight", v, w) says that v has the weight w. Each vertex's clause asks for some
    weight, and each clique has one size limit for each weight.
    """
    formula, weights = Formula(), range(len(capacities))
    for vertex in dict.fromkeys(vertex for clique in cliques for vertex in clique):
        formula.add(formula.var("weight", vertex, weight) for weight in weights)
    for clique in cliques:
        for weight in weights:
            formula.at_most([formula.var("weight", v, weight) for v in clique], capacities[weight])
    return formula
