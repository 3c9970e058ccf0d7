"""This module verifies the steps that bound a state from below.

The adversary may always reveal more than an experiment shows. So a state is as hard as any of its
restrictions. It needs n + 1 experiments if each first one leaves uncut some restriction, its
*reply*, that needs n. With no step at all, a state still needs its *work*: the interventions that
its pieces take, which the experiments must have room for.

With single targets the path A - B - C - D needs 2. The replies AB and CD need one each, and no
target cuts both.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from causal_verify.checker.basics import field, one_of, pick, require, typed
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.derivation import Derivation
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.undirected import Names


def _clique_weight(vertices: int, rounds: int) -> float:
    """Return the fewest interventions that give each vertex its own set of experiments."""
    total = 0
    for uses in range(rounds + 1):
        count = min(vertices, math.comb(rounds, uses))
        total, vertices = total + count * uses, vertices - count
        if not vertices:
            return total
    return math.inf


class LowerBound(Derivation):
    def check(self, value: int) -> None:
        self.follow()
        forced = self._outlasts(self.start, self.size, value - 1)
        require(forced, f"the derivation does not force {value} experiments")

    def _singles(self, piece: Names) -> int:
        """Return a lower bound on the experiments that a piece needs with one target each."""
        least = len(piece) - 1 if self.is_complete(piece) else 1
        return max(least, self.proved.get((1, self.state([piece])), 0))

    def _cite_work(self, pieces: Sequence[Names], size: int) -> None:
        """Record the lemmas by which the pieces' ``_singles`` add up to a bound on their state."""
        if any(len(piece) > 2 and self.is_complete(piece) for piece in pieces):
            rely_on(Lemma.CLIQUE)
        if len(pieces) > 1:
            rely_on(Lemma.SUM)
        if size > 1:
            rely_on(Lemma.WORK)

    def _outlasts(self, pieces: Sequence[Names], size: int, rounds: int) -> bool:
        """Tell whether ``rounds`` experiments are proved to be too few for these pieces."""
        if rounds == 0:
            return bool(pieces)
        if self.proved.get((size, self.state(pieces)), 0) > rounds:
            return True
        singles = list(map(self._singles, paced(pieces)))
        work = sum(
            _clique_weight(len(piece), rounds) if self.is_complete(piece) else single
            for piece, single in zip(pieces, singles, strict=True)
        )
        if work < math.inf:
            self._cite_work(pieces, size)
            if sum(singles) <= size * rounds:
                rely_on(Lemma.CLIQUE_WEIGHTS)
        else:
            rely_on(Lemma.CLIQUE)
            if len(pieces) > 1:
                rely_on(Lemma.HARDEST_PART)
        return work > size * rounds

    def _left(self, listed: Any, pieces: Sequence[Names]) -> list[list[Names]]:
        """Read and verify a restriction, which lists what stays open of each piece."""
        left = [self.listed(inside) for inside in typed(listed, list, "a restriction")]
        require(len(left) == len(pieces), "a restriction does not have an entry for each piece")
        free = all(map(self.chains.can_be_left, pieces, left))
        require(free, "no DAG leaves the pieces of a restriction free")
        return left

    def take(self, step: Any, pieces: list[Names], size: int, value: int) -> None:
        lemma = one_of(step, "lemma", "restriction", "replies", "universal", "apart")
        if lemma == "universal":
            piece = self.only(pieces, size)
            universal = frozenset(v for v in piece if len(piece - self.around[v]) == 1)
            require(universal < piece, "the piece is a clique")
            require(piece.isdisjoint(self.model.forbidden), "the piece has a forbidden vertex")
            rest = self.without(piece, universal)
            rely_on(Lemma.UNIVERSAL_VERTEX)
            self._cite_work(rest, size)
            least = len(universal) + sum(map(self._singles, rest))
            require(least >= value, "the piece is too easy without its universal vertices")
        elif lemma == "restriction":
            left = [piece for inside in self._left(step.get("left"), pieces) for piece in inside]
            require(self._outlasts(left, size, value - 1), "the restriction is too easy")
        else:
            require(value > 1, "replies prove a value of 2 or more")
            check = self._check_apart if lemma == "apart" else self._check_replies
            check(step, pieces, size, value - 2)
        key = size, self.state(pieces)
        self.proved[key] = max(value, self.proved.get(key, 0))

    def _reply(self, listed: Any, pieces: list[Names], size: int, rounds: int) -> list[list[Names]]:
        left = self._left(listed, pieces)
        require(self._outlasts(list(chain(*left)), size, rounds), "a reply is too easy")
        return left

    def _check_apart(self, step: Any, pieces: list[Names], size: int, rounds: int) -> None:
        """Verify that the replies share no vertex, and are too many for one experiment."""
        replies = [self._reply(r, pieces, size, rounds) for r in field(step, "replies", list)]
        require(len(replies) > size, "one experiment can touch every reply")
        rely_on(Lemma.HARD_OUTCOME)
        for inside in zip(*replies, strict=True):
            taken: set[str] = set()
            for piece in chain(*inside):
                require(taken.isdisjoint(piece), "two replies share a vertex")
                taken |= piece

    def _check_replies(self, step: Any, pieces: list[Names], size: int, rounds: int) -> None:
        """Verify that each experiment cuts no edge of some reply, and so shows nothing of it.

        The reply to a set also serves each larger set that adds no vertex of that reply.
        """
        twins_in = {p: self.chains.twins(p, self.model.forbidden) for p in paced(set(pieces))}
        twins = [twins_in[piece] for piece in paced(pieces)]
        if len(set(step["state"])) < len(pieces):
            rely_on(Lemma.EQUAL_PARTS)
        replies = []
        for listed in field(step, "replies", list):
            left = self._reply(listed, pieces, size, rounds)
            replies.append((left, sum(map(self._singles, chain(*left))) - size * rounds))

        def kind(targets: Iterable[tuple[int, str]]) -> object:
            """Return a key that sets share if swapping twins or equal pieces maps them."""
            tick()
            shares = defaultdict(list)
            for place, vertex in targets:
                shares[place].append(twins[place][vertex])
                if twins[place][vertex] != vertex:
                    rely_on(Lemma.TWINS)
            return tuple(sorted((step["state"][p], *sorted(s)) for p, s in shares.items()))

        answered, asked = set(), {kind([])}
        for answer in field(step, "answers", list):
            require(len(typed(answer, list, "an answer")) == 2, "an answer lacks two parts")
            shares = defaultdict(frozenset, self.targets(answer[0], pieces, size))
            left, surplus = pick(replies, answer[1], "a reply's number")
            met = [(p, piece) for p, inside in enumerate(left) for piece in inside]
            uncut = all(piece <= shares[p] or piece.isdisjoint(shares[p]) for p, piece in met)
            require(uncut, "an experiment cuts an edge of its reply")
            targets = [(place, vertex) for place, share in shares.items() for vertex in share]
            answered.add(kind(targets))
            # A further target takes at most one from the single-target values.
            if len(targets) < size and surplus <= size - len(targets):
                rely_on(Lemma.HARD_OUTCOME)
                free = (
                    (p, v) for p, piece in paced(met) for v in piece - shares[p] if v in twins[p]
                )
                asked.update(kind([*targets, target]) for target in free)
            elif len(targets) < size:
                rely_on(Lemma.WASTE)
                self._cite_work([piece for _, piece in met], size)
        require(asked <= answered, "an experiment has no reply")
