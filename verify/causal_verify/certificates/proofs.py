"""This module finds the proofs that go into a certificate, with the help of the search."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from causal_encodings.formula import Formula
from causal_verify.certificates.derive_lower import derive_lower
from causal_verify.certificates.derive_upper import derive_upper
from causal_verify.certificates.recursion import over_dags, over_pieces
from causal_verify.checker.basics import Rejected
from causal_verify.checker.clauses import Clauses
from causal_verify.checker.lower import clique_rounds, plan_formula
from causal_verify.checker.model import MAX_DAGS, Model
from causal_verify.checker.rup import require_refutation
from causal_verify.errors import Contradiction, InputError
from causal_verify.game.counting import count_hypotheses
from causal_verify.game.listed import Table
from causal_verify.game.listing import stream_dags
from causal_verify.game.parts import Outcome
from causal_verify.game.position import Position
from causal_verify.graphs.bits import (
    VertexSet,
    edges_of,
    mask_of,
    members,
)
from causal_verify.graphs.graph import as_options
from causal_verify.graphs.reading import Dag
from causal_verify.limits import check_limits
from causal_verify.optimum.hypotheses import Confusion
from causal_verify.optimum.problem import Problem
from causal_verify.policies.by_colours import Colouring, largest_cliques
from causal_verify.solvers.sat import SatSolver

_MOST_REPLIES = 2_000_000


class NoCertificate(InputError):
    """This result has no certificate. The message says why."""


def as_formula(clauses: Clauses) -> Formula:
    formula = Formula(check_limits)
    formula.variables, formula.clauses = len(clauses.names), clauses.clauses
    return formula


def refutation(formula: Formula) -> list[str] | None:
    solver = SatSolver(formula, with_proof=True)
    return solver.proof() if solver.solve() is None else None


def checked_refutation(formula: Formula) -> list[str] | None:
    """Return a refutation that is replayed here, since no certificate's check will cover it."""
    proof = refutation(formula)
    if proof is not None:
        try:
            require_refutation(formula.clauses, proof)
        except Rejected as rejection:
            raise Contradiction(f"the solver's proof fails: {rejection}") from None
    return proof


def refuted(clauses: Clauses) -> list[str]:
    proof = refutation(as_formula(clauses))
    if proof is None:
        raise Contradiction("the checker's formula has a model, against the search's answer")
    return proof


class Prover:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.hypotheses = problem, problem.hypotheses
        # After results, the claim is about the graph that they lead to.
        narrowed = self.hypotheses.narrowed
        self.graph = self.hypotheses.stated if narrowed else self.hypotheses.given
        reading = "ome" if narrowed and self.hypotheses.one_class else self.hypotheses.reading
        self.claim: dict[str, Any] = {
            "graph": {"nodes": list(self.graph.nodes), "edges": list(map(list, self.graph.edges))},
            "reading": reading,
            "oracle": self.hypotheses.oracle,
            "max_size": problem.max_size,
            "forbid": self.hypotheses.names(problem.forbidden),
        }
        self._index = {name: vertex for vertex, name in enumerate(self.graph.nodes)}
        self._edges = [(self._index[a], self._index[b]) for a, _, b in self.graph.edges]
        # A named engine plays on listed DAGs, and proofs speak of shapes.
        self._played = problem if problem.engine == "auto" else replace(problem, engine="auto")
        self._search, self._view = self._played.search, self._played.searched
        if problem.partial:
            nodes = self.graph.nodes
            self.claim["focus"] = [[nodes[u], nodes[v]] for u, v in edges_of(problem.counted)]

    def text(self, dag: Dag) -> str:
        arcs = set(dag)
        return "".join(">" if e in arcs else "<" if e[::-1] in arcs else "." for e in self._edges)

    @cached_property
    def _model(self) -> Model:
        return Model(self.claim)

    @property
    def _start(self) -> Position:
        return self._played.position

    @cached_property
    def _count(self) -> int:
        return count_hypotheses(self.hypotheses)

    @cached_property
    def _derivable(self) -> bool:
        """Derivations speak of all edges of chain components, which have no arcs inside."""
        whole = self.hypotheses.one_class and not self.problem.partial
        return whole and all(part.plain for part in self._start.state)

    @cached_property
    def _some_dag(self) -> str:
        return self.text(self._start.some_dag())

    def require_listable(self) -> None:
        if self._count > MAX_DAGS:
            raise NoCertificate(f"checking it would list more than the limit of {MAX_DAGS:,} DAGs")

    @cached_property
    def _table(self) -> Table:
        self.require_listable()
        hypotheses = self.hypotheses
        dags = stream_dags(hypotheses, lambda arc: arc)
        return Table(hypotheses.size, dags, hypotheses.oracle, -1, hypotheses.one_class)

    @cached_property
    def _counted_bits(self) -> int:
        counted = self.problem.counted
        return sum(3 << 2 * i for i, (u, v) in enumerate(self._table.pairs) if counted[u] >> v & 1)

    def _two_that_differ(self, codes: list[int]) -> list[int]:
        """Return two coded DAGs that differ on a pair that counts, or just one if all agree."""
        others = (code for code in codes if (code ^ codes[0]) & self._counted_bits)
        return [codes[0], *islice(others, 1)]

    def plan(self, plan: list[list[str]]) -> dict[str, Any]:
        if self.problem.by_cuts:
            return {"kind": "cuts", "plan": plan, "dag": self._some_dag}
        self.require_listable()
        return {"kind": "plan", "plan": plan}

    def strategy(self, value: int) -> dict[str, Any]:
        names, plan = self.hypotheses.names, self.problem.planner.best_known()
        if plan is not None and len(plan) <= value:
            return self.plan([names(targets) for targets in plan])
        if self._derivable:
            return derive_upper(self._start, self._search, value) | {"dag": self._some_dag}
        table = self._table
        states: list[dict[str, Any]] = []
        stored: dict[tuple[int, ...], int] = {}

        def visit(position: Position, codes: list[int], left: int) -> int:
            # A state is played as well as is known, so that it serves every way of reaching it.
            seen = self._view(position)
            self._search.within(seen.state, left)
            key = (self._search.bounds(seen.state)[1], *codes)
            if key not in stored:
                targets = seen.targets(self._search.first_moves(seen.state, key[0]))
                outcomes: dict[str, int] = {}
                stored[key] = len(states)
                states.append({"targets": names(targets), "outcomes": outcomes})
                for group in table.split(codes, targets):
                    if len(self._two_that_differ(group)) > 1:
                        dag = table.dag(group[0])
                        following = position.outcome_for(targets, dag)
                        outcomes[self.text(dag)] = visit(following, group, key[0] - 1)
            return stored[key]

        visit(self._start, table.codes, value)
        return {"kind": "strategy", "states": states}

    def adaptive_lower(self, value: int) -> dict[str, Any]:
        if self._derivable:
            return derive_lower(self._start, self._search, value) | {"dag": self._some_dag}
        return (None if self.problem.partial else self._clique(value)) or self._adversary(value)

    def _clique(self, value: int) -> dict[str, Any] | None:
        """Prove the bound by a large clique, if there is one, and a DAG in which it comes first."""
        for index, (part, at) in enumerate(self._start.placed):
            if part.plain and clique_rounds(part.clique, self.problem.max_size) >= value:
                clique = max(part.cliques, key=int.bit_count)
                order = list(members(clique))
                while len(order) < len(at):
                    seen = mask_of(order)
                    rest = members(~seen & (1 << len(at)) - 1)
                    order.append(max(rest, key=lambda v: (part.unknown[v] & seen).bit_count()))
                rank = {vertex: place for place, vertex in enumerate(order)}
                arcs = [(u, v) if rank[u] < rank[v] else (v, u) for u, v in edges_of(part.unknown)]
                dag = self._start.after({index: Outcome(as_options(arcs), [])}).some_dag()
                names = self.hypotheses.names(mask_of(at[v] for v in members(clique)))
                return {"kind": "clique", "clique": names, "dag": self.text(dag)}
        return None

    def _adversary(self, value: int) -> dict[str, Any]:
        """Prove the bound by sets of listed DAGs, with a reply of each set to every experiment."""
        table = self._table
        sets = islice(self._model.experiments(), _MOST_REPLIES + 1) if value > 1 else ()
        experiments = [mask_of(self._index[name] for name in targets) for targets in sets]
        states: list[dict[str, Any]] = []
        kept: list[list[int]] = []
        stored: dict[tuple[int, ...], int] = {}
        numbers: dict[int, int] = {}
        room = _MOST_REPLIES

        def visit(position: Position, codes: list[int], needs: int) -> int:
            codes = codes if needs > 1 else self._two_that_differ(codes)
            if (key := (needs, *codes)) in stored:
                return stored[key]
            here = stored[key] = len(states)
            replies: list[int] = []
            dags = [numbers.setdefault(code, len(numbers)) for code in codes]
            states.append({"needs": needs, "dags": dags, "replies": replies})
            kept.append(codes)
            nonlocal room
            room -= len(experiments) * (needs > 1)
            if room < 0:
                raise NoCertificate("the adversary's replies would be too many to store")
            used: dict[int, None] = {}
            for targets in experiments if needs > 1 else ():
                check_limits()
                reply = next((s for s in used if len(table.split(kept[s], targets)) == 1), None)
                if reply is None:
                    reply = answer(position, codes, targets, needs - 1)
                    used[reply] = None
                replies.append(reply)
            return here

        def answer(position: Position, codes: list[int], targets: VertexSet, needs: int) -> int:
            for group in sorted(table.split(codes, targets), key=len, reverse=True):
                following = position.outcome_for(targets, table.dag(group[0]))
                if not self._search.within(self._view(following).state, needs - 1):
                    return visit(following, group, needs)
            raise Contradiction("the adversary has no reply, against the search's answer")

        visit(self._start, table.codes, value)
        texts = [self.text(table.dag(code)) for code in numbers]
        return {"kind": "adversary", "dags": texts, "states": states}

    def fixed_lower(self, value: int) -> dict[str, Any]:
        problem = self.problem
        pairs = problem.planner.pairs
        if problem.by_cuts:
            confusion = Confusion(self.hypotheses, "sat", problem.truth)
            pairs = [confusion.neighbours(edge) for edge in edges_of(problem.edges_to_cut)]
        texts = [list(map(self.text, pair)) for pair in pairs]
        truth = None if problem.truth is None else self._model.hypothesis(self.text(problem.truth))
        proof = refuted(plan_formula(self._model, texts, value - 1, truth))
        return {"kind": "drat", "pairs": texts, "drat": proof}

    def run(self, policy: str, truth: Dag, sets: list[list[str]]) -> dict[str, Any] | None:
        """Return the proof of a policy's run, or None if the checker cannot follow its choices."""
        if not self.hypotheses.one_class:
            self.require_listable()
        run: dict[str, Any] = {"dag": self.text(truth), "sets": sets}
        if policy != "colouring":
            return run
        position, player, run["colourings"] = self._start, Colouring(self.problem.max_size), []
        for names in sets:
            targets, colours = mask_of(self._index[name] for name in names), dict[str, int]()
            for (part, at), move in zip(position.placed, position.moves(targets), strict=True):
                colouring = player.colours_behind(part, move)
                # Only chordal graphs are sure to get the fewest colours.
                if any(colouring[u] == colouring[v] for u, v in edges_of(part.unknown)) or any(
                    colouring[vertex] >= largest
                    for component, largest in largest_cliques(part).items()
                    for vertex in members(component)
                ):
                    return None
                colours |= {self.graph.nodes[v]: c for v, c in zip(at, colouring, strict=True)}
            run["colourings"].append(colours)
            position = position.outcome_for(targets, truth)
        return run

    def recursion(self, policy: str | None, value: int | Fraction) -> dict[str, Any]:
        """Prove a policy's worst case, or with no policy the expected optimum."""
        if self._derivable:
            return over_pieces(self._model, policy, value, self._some_dag, self._start)
        self.require_listable()
        return over_dags(self._model, policy, value)

    def inseparable_pair(self) -> list[str]:
        problem = self.problem
        confusion = Confusion(self.hypotheses, "sat", problem.truth, problem.focus)
        return list(map(self.text, confusion.pair(problem.everything_allowed()) or ()))
