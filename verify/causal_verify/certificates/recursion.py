"""This module writes down the value of each state that play can reach.

The searches skip most states, by rules that the checker does not trust. So the values come from
the checker's own recursion, and the last one must agree with the search's answer.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from causal_verify.checker.basics import Rejected
from causal_verify.checker.games import DagGame, Game, PieceGame, S
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.pieces import Pieces
from causal_verify.checker.recursion import Recursion
from causal_verify.checker.undirected import Names
from causal_verify.errors import Contradiction
from causal_verify.game.position import Position
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import mask_of


class _Filling(Recursion[S]):
    """Where the checker would miss a step, this adds it."""

    def __init__(self, model: Model, game: Game[S], policy: str | None) -> None:
        super().__init__(model, game, policy)
        self._begun: set[S] = set()

    def missing(self, state: S) -> Fraction:
        if state in self._begun:
            raise Rejected("the policy may never end")
        self._begun.add(state)
        value = self.work_out(state)
        self.proved[state] = value
        return value

    def steps(self, value: int | Fraction, name: Callable[[S], list[int]]) -> list[dict[str, Any]]:
        try:
            found = self.value(self.game.start)
        except Rejected as rejection:
            raise Contradiction(f"the search finds {value}, but {rejection}") from None
        if found != value:
            raise Contradiction(f"the search finds {value}, and the recursion {found}")
        return [{"state": name(state), "value": str(own)} for state, own in self.proved.items()]


class _Listing(Pieces):
    """This lists each piece that it meets, in the order that the search gives to its shape."""

    def __init__(self, model: Model, dag: str, start: Position) -> None:
        super().__init__(model, {"dag": dag, "pieces": []})
        self._places = {
            model.nodes[vertex]: (placed, place)
            for placed in start.placed
            for place, vertex in enumerate(placed.vertices)
        }
        self.orders: list[list[int]] = []
        #: This gives the place in ``orders`` of the first piece of each shape.
        self.first: dict[int, int] = {}

    def _shape(self, piece: Names) -> int:
        # The checker knows the shape of a clique without being told.
        if piece in self._shapes or (
            self.is_complete(piece) and self._root(self._key(piece)) in self.first
        ):
            return super()._shape(piece)
        (part, vertices), _ = self._places[min(piece)]
        inside = shape_of(part).sub(mask_of(self._places[name][1] for name in piece))
        self.orders.append([vertices[vertex] for vertex in inside.vertices])
        shape = super()._shape(self._piece(self.orders[-1]))
        self.first.setdefault(shape, len(self.orders) - 1)
        return shape


def over_pieces(
    model: Model, policy: str | None, value: int | Fraction, dag: str, start: Position
) -> dict[str, Any]:
    pieces = _Listing(model, dag, start)
    filling = _Filling(model, PieceGame(pieces), policy)
    steps = filling.steps(value, lambda state: [pieces.first[shape] for shape in state])
    return {"kind": "pieces", "dag": dag, "pieces": pieces.orders, "steps": steps}


def over_dags(model: Model, policy: str | None, value: int | Fraction) -> dict[str, Any]:
    def text(dag: Dag) -> str:
        return "".join(">" if e in dag else "<" if e[::-1] in dag else "." for e in model.signs)

    numbers = {dag: number for number, dag in enumerate(model.dags)}
    filling = _Filling(model, DagGame(model, {"dags": []}), policy)
    steps = filling.steps(value, lambda state: sorted(numbers[dag] for dag in state))
    # What follows a state is smaller, so this order is as good as any, and is always the same.
    steps.sort(key=lambda step: (len(step["state"]), step["state"]))
    return {"kind": "dags", "dags": list(map(text, numbers)), "steps": steps}
