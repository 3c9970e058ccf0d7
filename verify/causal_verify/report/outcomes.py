"""This module unfolds a strategy for a page, into its outcomes and what each leads to."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from causal_verify.audit.runs import learned
from causal_verify.graphs.graph import KnowledgeGraph, quoted
from causal_verify.limits import check_limits
from causal_verify.results.strategy import Strategy

_MOST_NODES, _MOST_OUTCOMES = 400, 24


@dataclass
class Node:
    #: These few findings tell this outcome from the others.
    seen: list[str]
    graph: KnowledgeGraph
    dags: int
    targets: list[str] | None
    children: list["Node"] = field(default_factory=list)
    cut_short: bool = True


def _seen(before: Strategy, after: Strategy) -> list[str]:
    """Describe an outcome: inside one class by each target's new causes, else by the new edges."""
    if not all(part.one_class for part in before._position.state):
        return learned(before._position, after._position) or ["no new edge"]
    causes: dict[str, list[str]] = {target: [] for target in before.targets or ()}
    old = set(before.graph.edges)
    for a, mark, b in after.graph.edges:
        if b in causes and a not in causes and (a, mark, b) not in old:
            causes[b].append(quoted(a))
    return [f"{quoted(t)} \u2190 {', '.join(found) or 'none'}" for t, found in causes.items()]


def tree_of(strategy: Strategy) -> Node:
    """Unfold the strategy breadth first, so that the limit on size trims the deep end."""
    root = Node([], strategy.graph, strategy.dags, strategy.targets)
    pending, nodes = deque([(root, strategy)]), 1
    while pending and nodes < _MOST_NODES:
        node, step = pending.popleft()
        outcomes = []
        for after in islice(step.outcomes(), _MOST_OUTCOMES + 1):
            check_limits()
            outcomes.append(after)
        node.cut_short = len(outcomes) > _MOST_OUTCOMES
        for after in sorted(outcomes[:_MOST_OUTCOMES], key=lambda after: -after.dags):
            check_limits()
            node.children.append(Node(_seen(step, after), after.graph, after.dags, after.targets))
            pending.append((node.children[-1], after))
        nodes += len(node.children)
    return root
