"""This module verifies a policy's run: on the given DAG, the policy may choose each set."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

from causal_verify.checker.basics import field, number, require, typed
from causal_verify.checker.chains import Chains
from causal_verify.checker.choices import half_of, is_not_dominated, optinter_sets
from causal_verify.checker.clock import tick
from causal_verify.checker.lemmas import Lemma, Theorem, rely_on
from causal_verify.checker.meek import Known
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.undirected import (
    Around,
    Names,
    edges_in,
    maximal_cliques,
    with_an_edge,
)


class Turn(NamedTuple):
    """A turn holds what a policy sees before one experiment."""

    unknown: Around
    max_size: int | None
    #: This yields, for each outcome of a single target, how many unknown edges it settles.
    gains: Callable[[str], Iterator[int]]
    #: The certificate offers this to justify the choice, if the policy needs a hint.
    hint: Any


def _optinter_allows(turn: Turn, targets: Names, post: bool = False) -> bool:
    """Tell whether some way of breaking OPTINTER's ties chooses exactly these targets."""
    pieces = with_an_edge(turn.unknown)
    groups = [list(maximal_cliques(turn.unknown, piece)) for piece in pieces]
    every = [clique for group in groups for clique in group]
    h = max(map(half_of, every))

    def allows(cliques: list[Names], wanted: Names) -> bool:
        return wanted in optinter_sets(cliques, h, turn.max_size, post, wanted)

    if turn.max_size is not None:
        return allows(every, targets)
    # With no size limit, components share nothing but h.
    if len(pieces) > 1:
        rely_on(Lemma.PROFILES)
    inside = [targets & piece for piece in pieces]
    return sum(map(len, inside)) == len(targets) and all(map(allows, groups, inside))


def _max_cut_allows(turn: Turn, targets: Names) -> bool:
    def cut(chosen: Iterable[str]) -> int:
        tick()
        inside = set(chosen)
        return sum(len(turn.unknown[vertex] - inside) for vertex in inside)

    room = turn.max_size or len(turn.unknown)
    best = {0: 0}
    for piece in with_an_edge(turn.unknown):
        earlier = dict(best)
        for size in range(1, min(room, len(piece)) + 1):
            gain = max(map(cut, combinations(piece, size)))
            for used in (used for used in earlier if used + size <= room):
                best[used + size] = max(best.get(used + size, 0), earlier[used] + gain)
    return cut(targets) == max(best.values())


def _opt_single_allows(turn: Turn, targets: Names) -> bool:
    if len(targets) != 1 or not turn.unknown[min(targets)]:
        return False
    sure = min(turn.gains(min(targets)))
    rivals = [vertex for vertex in turn.unknown if turn.unknown[vertex]]
    return all(any(gain <= sure for gain in turn.gains(vertex)) for vertex in rivals)


def _colouring_allows(turn: Turn, targets: Names) -> bool:
    """Tell whether the targets are the hinted colouring's lower half, highest degrees first."""
    unknown, hint, lower_half = turn.unknown, typed(turn.hint, dict, "a colouring"), set()
    for piece in with_an_edge(unknown):
        used = max(map(len, maximal_cliques(unknown, piece)))
        colour = {v: number(hint.get(v), "a colour", 0, used - 1) for v in piece}
        require(all(colour[u] != colour[v] for v in piece for u in unknown[v]), "colours clash")
        lower_half |= {vertex for vertex in piece if colour[vertex] < used // 2}
    kept = sorted((len(unknown[v]) for v in lower_half), reverse=True)[: turn.max_size]
    return targets <= lower_half and sorted(len(unknown[v]) for v in targets) == kept[::-1]


def _best_vertex(score: Callable[[Around, str], int]) -> Callable[[Turn, Names], bool]:
    def allows(turn: Turn, targets: Names) -> bool:
        scores = {v: score(turn.unknown, v) for v in turn.unknown if turn.unknown[v]}
        return len(targets) == 1 and scores.get(min(targets)) == max(scores.values())

    return allows


POLICIES: dict[str, Callable[[Turn, Names], bool]] = {
    "optinter": _optinter_allows,
    "optinter-post": lambda turn, targets: _optinter_allows(turn, targets, post=True),
    "max-cut": _max_cut_allows,
    "opt-single": _opt_single_allows,
    "colouring": _colouring_allows,
    "highest-degree": _best_vertex(lambda unknown, vertex: len(unknown[vertex])),
    "random": _best_vertex(is_not_dominated),
}


class _Listed:
    """This follows a run by listing the DAGs that remain."""

    def __init__(self, model: Model, dags: list[Dag]) -> None:
        self._model, self._dags, self.unknown = model, dags, model.unknown_edges(dags)

    def gains(self, target: str) -> Iterator[int]:
        model = self._model
        for group in model.split(self._dags, frozenset([target])).values():
            left = edges_in(model.unknown_edges(group), model.variables)
            yield edges_in(self.unknown, model.variables) - left

    def after(self, targets: Names, truth: Dag) -> "_Listed":
        groups = self._model.split(self._dags, targets)
        return _Listed(self._model, groups[self._model.shown(truth, targets)])


class _Closed:
    """This follows a run inside one class by Meek's rules, which find every implied arc."""

    def __init__(self, known: Known) -> None:
        rely_on(Theorem.MEEK_COMPLETE)
        self._known, self.unknown, self._chains = known, known.unknown, Chains(known.unknown)
        self._home = {v: piece for piece in with_an_edge(self.unknown) for v in piece}

    def gains(self, target: str) -> Iterator[int]:
        piece, targets = self._home[target], frozenset([target])
        if any(self._known.parents[vertex] & piece for vertex in piece):
            left = (edges_in(known.unknown, piece) for known in self._known.outcomes(targets))
        else:
            outcomes = self._chains.outcomes(piece, targets)
            left = (sum(edges_in(self.unknown, p) for p in pieces) for pieces in outcomes)
        edges = edges_in(self.unknown, piece)
        return (edges - count for count in left)

    def after(self, targets: Names, truth: Dag) -> "_Closed":
        shown = [edge if edge in truth else edge[::-1] for edge in self._known.cut(targets)]
        return _Closed(self._known.given(shown))


def check_run(model: Model, proof: Any, policy: str, value: int) -> None:
    truth = model.hypothesis(field(proof, "dag", str))
    sets = [model.experiment(targets) for targets in field(proof, "sets", list)]
    require(not model.forbidden, "a policy knows nothing of forbidden variables")
    require(len(sets) == value, f"the run does not have {value} experiments")
    hints = field(proof, "colourings", list) if policy == "colouring" else [None] * value
    require(len(hints) == value, "the run does not have a colouring for each experiment")
    listed = model.reading == "knowledge"
    now: _Listed | _Closed = _Listed(model, model.dags) if listed else _Closed(model.known)
    for step, (targets, hint) in enumerate(zip(sets, hints, strict=True), 1):
        require(any(now.unknown.values()), f"the DAG is already known before step {step}")
        turn = Turn(now.unknown, model.max_size, now.gains, hint)
        require(POLICIES[policy](turn, targets), f"{policy} cannot choose step {step}")
        now = now.after(targets, truth)
