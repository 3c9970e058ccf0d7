"""An expression about a graph is parsed into a tree that is walked, and never executed."""

import ast
import difflib
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from operator import contains

from causal_verify.conjecture import exact
from causal_verify.conjecture.exact import Number, Undefined
from causal_verify.errors import InputError
from causal_verify.policies.table import POLICIES
from causal_verify.quantities.record import CATALOGUE, Call

_LONGEST, _DEEPEST = 2000, 100
_FUNCTIONS: dict[str, Callable[..., Number]] = {
    "min": lambda *values: exact.in_order(values)[0],
    "max": lambda *values: exact.in_order(values)[-1],
    "abs": exact.magnitude,
    "ceil": exact.ceil,
    "floor": exact.floor,
    "log2": exact.log2,
    "sqrt": exact.sqrt,
}
_OPERATORS: dict[type, Callable[[Number, Number], Number]] = {
    ast.Add: exact.add,
    ast.Sub: exact.subtract,
    ast.Mult: exact.multiply,
    ast.Div: exact.divide,
    ast.FloorDiv: lambda a, b: exact.floor(exact.divide(a, b)),
    ast.Mod: lambda a, b: exact.subtract(a, exact.multiply(b, exact.floor(exact.divide(a, b)))),
    ast.Pow: exact.power,
}
#: Each comparison holds if the difference of its sides has one of these signs.
COMPARISONS: dict[type, tuple[int, ...]] = {
    ast.Lt: (-1,),
    ast.LtE: (-1, 0),
    ast.Eq: (0,),
    ast.NotEq: (-1, 1),
    ast.GtE: (0, 1),
    ast.Gt: (1,),
}
_HINTS: dict[type, str] = {
    ast.BitXor: "; a power is **",
    ast.BitAnd: "; write 'and'",
    ast.BitOr: "; write 'or'",
}


class Needed(Exception):
    """The value depends on a quantity that is not known yet."""

    def __init__(self, quantity: Call) -> None:
        self.quantity = quantity


class Expression:
    def __init__(self, text: str, condition: bool = False) -> None:
        """A ``condition`` must be true or false: a bare number is most likely a slip."""
        self.text, self._condition = text, condition
        self._line = " ".join(text.replace("\u2264", "<=").replace("\u2265", ">=").split())
        if len(text) > _LONGEST:
            raise InputError(f"an expression can have at most {_LONGEST} characters")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(self._line, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            column = getattr(error, "offset", None) or len(self._line) + 1
            hint = "; equality is ==" if self._line[column - 1 : column] == "=" else ""
            reason = str(getattr(error, "msg", "cannot read this")).partition(". ")[0]
            raise self._error_at(reason + hint, column - 1, column) from None
        #: It may ask for these quantities, of whose arguments only a size limit of 1 is kept.
        self.uses: set[Call] = set()
        #: It may audit these policies, each paired with whether it has a size limit there.
        self.audits: set[tuple[str, bool]] = set()
        self._check(self.tree, 0)
        #: Whether ``and`` or ``or`` can hand on a number, as ``0 or 2`` does.
        self.chooses_numbers = not all(
            _is_truth(part)
            for node in ast.walk(self.tree)
            if isinstance(node, ast.BoolOp)
            for part in node.values
        )
        if condition and not _is_truth(self.tree):
            reason = "this is a number; compare it with something, as in ... <= 3"
            raise self._error(reason, self.tree)

    def _error_at(self, reason: str, start: int, end: int) -> InputError:
        return InputError(f"{reason}\n  {self._line}\n  {' ' * start}{'^' * max(1, end - start)}")

    def _error(self, reason: str, node: ast.expr | ast.keyword) -> InputError:
        line = self._line.encode()
        start, end = (len(line[:at].decode()) for at in (node.col_offset, node.end_col_offset))
        return self._error_at(reason, start, end)

    def _check(self, node: ast.expr, depth: int) -> None:
        inside: list[ast.expr] = []
        if depth > _DEEPEST:
            raise self._error(f"the expression is nested more than {_DEEPEST} deep", node)
        if isinstance(node, ast.Name | ast.Call):
            inside = self._check_name(node)
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float, bool):
            if isinstance(node.value, float) and not (node.value == 0 or 1e-99 < node.value < 1e99):
                raise self._error("this number is too large or too small", node)
        elif (
            isinstance(node, ast.BoolOp | ast.IfExp)
            or (isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Invert))
            or (isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS)
            or (isinstance(node, ast.Compare) and all(type(op) in COMPARISONS for op in node.ops))
        ):
            inside = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
        else:
            hint = _HINTS.get(type(getattr(node, "op", None)), "")
            raise self._error(f"an expression cannot hold this{hint}", node)
        for child in inside:
            self._check(child, depth + 1)

    def _check_name(self, node: ast.Name | ast.Call) -> list[ast.expr]:
        """Check the use of a quantity or function, and return the arguments left to check."""
        head = node.func if isinstance(node, ast.Call) else node
        known = [*CATALOGUE, *_FUNCTIONS]
        if not isinstance(head, ast.Name) or head.id not in known:
            close = difflib.get_close_matches(getattr(head, "id", "").lower(), known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the names are {', '.join(known)}"
            raise self._error(f"unknown name; {hint}", head)
        if head.id not in _FUNCTIONS:
            policy, size, rounds = self._arguments(node)
            if policy is not None:
                self.audits.add((policy, size is not None))
            plain = isinstance(size, ast.Constant) and size.value == 1
            self.uses.add(Call(head.id, 1 if plain else None, None if rounds is None else 1))
            for argument in filter(None, (size, rounds)):
                if isinstance(argument, ast.Constant):
                    self._whole(argument.value, argument)
            return list(filter(None, (size, rounds)))
        several = head.id in ("min", "max")
        arguments = node.args if isinstance(node, ast.Call) and not node.keywords else []
        if not arguments or (len(arguments) > 1) != several:
            wanted = "two or more numbers" if several else "one number"
            raise self._error(f"{head.id} takes {wanted}", node)
        return arguments

    def _arguments(
        self, node: ast.Name | ast.Call
    ) -> tuple[str | None, ast.expr | None, ast.expr | None]:
        """Return the policy, size limit and rounds that a quantity is given."""
        name = _name_of(node)
        arguments, keywords = (node.args, node.keywords) if isinstance(node, ast.Call) else ([], [])
        parameters = CATALOGUE[name].parameters
        if not parameters and isinstance(node, ast.Call):
            raise self._error(f"{name} takes no brackets", node)
        policy = None
        if "policy" in parameters:
            policy = getattr(arguments[0], "value", None) if arguments else None
            if not isinstance(policy, str):
                raise self._error(f'name the policy in quotes, as in {name}("optinter", 1)', node)
            if policy not in POLICIES and ":" not in policy:
                raise self._error(f"the policies are {', '.join(POLICIES)}", arguments[0])
            arguments = arguments[1:]
        if len(arguments) > 1:
            raise self._error(f"{name} takes one size limit", arguments[1])
        given = dict(zip(["k"], arguments, strict=False))
        for keyword in keywords:
            key = "k" if keyword.arg == "max_size" else keyword.arg or ""
            if key in given or key == "policy" or key not in parameters:
                raise self._error(f"{name} cannot take this argument", keyword)
            given[key] = keyword.value
        given = {key: at for key, at in given.items() if getattr(at, "value", 0) is not None}
        return policy, given.get("k"), given.get("rounds")

    def _whole(self, value: object, node: ast.expr) -> int:
        if type(value) is not int or value < 1:
            raise self._error(f"this must be a whole number of at least 1, not {value}", node)
        return value

    def value(self, known: Mapping[Call, Number]) -> Number:
        """Evaluate, or raise Needed for a missing quantity, or InputError if there is no value."""
        value = self.value_of(self.tree, known)
        return exact.sign(value) != 0 if self._condition else value

    def value_of(self, node: ast.expr, known: Mapping[Call, Number]) -> Number:
        def of(child: ast.expr) -> Number:
            return self.value_of(child, known)

        def holds(child: ast.expr) -> bool:
            return exact.sign(of(child)) != 0

        try:
            match node:
                case ast.Constant(value=float()):
                    return exact.simplest(Fraction(ast.get_source_segment(self._line, node) or ""))
                case ast.Constant():
                    return node.value
                case ast.BoolOp():
                    # As in Python, the value is that of the part which decides.
                    for part in node.values[:-1]:
                        value = of(part)
                        if (exact.sign(value) != 0) == isinstance(node.op, ast.Or):
                            return value
                    return of(node.values[-1])
                case ast.IfExp():
                    return of(node.body if holds(node.test) else node.orelse)
                case ast.UnaryOp(op=ast.Not()):
                    return not holds(node.operand)
                case ast.UnaryOp():
                    return -of(node.operand) if isinstance(node.op, ast.USub) else of(node.operand)
                case ast.BinOp():
                    return _OPERATORS[type(node.op)](of(node.left), of(node.right))
                case ast.Compare():
                    sides = pairwise([node.left, *node.comparators])
                    signs = (exact.compare(of(left), of(right)) for left, right in sides)
                    allowed = (COMPARISONS[type(op)] for op in node.ops)
                    return all(map(contains, allowed, signs))
                case ast.Call(func=ast.Name(id=name)) if name in _FUNCTIONS:
                    return _FUNCTIONS[name](*map(of, node.args))
        except Undefined as error:
            raise self._error(str(error), node) from None
        assert isinstance(node, ast.Name | ast.Call)
        policy, *limits = self._arguments(node)
        size, rounds = (None if at is None else self._whole(of(at), at) for at in limits)
        quantity = Call(_name_of(node), size, rounds, policy)
        if quantity not in known:
            raise Needed(quantity)
        return known[quantity]


def _name_of(node: ast.Name | ast.Call) -> str:
    head = node.func if isinstance(node, ast.Call) else node
    assert isinstance(head, ast.Name)
    return head.id


def _is_truth(node: ast.expr) -> bool:
    if isinstance(node, ast.IfExp):
        return _is_truth(node.body) and _is_truth(node.orelse)
    return (
        isinstance(node, ast.Compare | ast.BoolOp)
        or isinstance(getattr(node, "op", None), ast.Not)
        or isinstance(getattr(node, "value", None), bool)
    )
