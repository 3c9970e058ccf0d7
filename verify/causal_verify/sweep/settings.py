"""The settings say what a sweep is asked, and which method that means at each size."""

from dataclasses import dataclass

from causal_verify.exhaust.shards import MAX_NODES
from causal_verify.policies.custom import PolicyFunction

METHODS = ("auto", "definitions", "witness")
_DEFINITIONS_UP_TO = 6


@dataclass(frozen=True)
class SweepSettings:
    method: str
    max_size: int | None
    policy: str | PolicyFunction
    #: A hunt may look at one clique number only, or at losses by the first set only.
    clique: int | None = None
    first_set: bool = False

    def method_for(self, size: int) -> str:
        if self.method != "auto":
            return self.method
        return "definitions" if size <= _DEFINITIONS_UP_TO else "witness"

    def is_compiled(self, size: int) -> bool:
        """Say whether the kernel plays the policy too, and does not only check the bound."""
        plain = self.policy == "optinter" and self.max_size is None
        return plain and self.method_for(size) == "witness" and size <= MAX_NODES
