"""This table finds a built-in policy by name. Its class holds its name, meaning and choice."""

from collections.abc import Callable
from typing import Any

from causal_verify.errors import InputError
from causal_verify.options import require_count
from causal_verify.policies import by_colours, published, rivals
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import CustomPolicy, MemoryPolicy, PolicyFunction, load_function
from causal_verify.policies.optinter import OptInter, OptInterPost
from causal_verify.policies.optinter_tree import OptInterTree
from causal_verify.policies.replay import Replay, is_loop
from causal_verify.policies.separator import Choo, Separator

_CLASSES: list[Any] = [
    OptInter,
    OptInterPost,
    OptInterTree,
    by_colours.Colouring,
    rivals.OptSingle,
    rivals.MaxCut,
    published.RandomVertex,
    published.HighestDegree,
    published.Minimax,
    published.Entropy,
    by_colours.Shanmugam,
    published.Central,
    Choo,
    Separator,
]
POLICIES: dict[str, Callable[[int | None], Policy | MemoryPolicy]] = {
    policy.name: policy for policy in _CLASSES
}


def policy_named(policy: str | PolicyFunction, max_size: int | None) -> Policy | MemoryPolicy:
    require_count("--max-size", max_size, 1)
    if not isinstance(policy, str) or ":" in policy:
        name = policy if isinstance(policy, str) else getattr(policy, "__name__", "custom")
        function = load_function(policy) if isinstance(policy, str) else policy
        return CustomPolicy(Replay(function) if is_loop(function) else function, name, max_size)
    if policy not in POLICIES:
        raise InputError(
            f"--policy must be one of {', '.join(POLICIES)} or module:function, not {policy!r}"
        )
    return POLICIES[policy](max_size)
