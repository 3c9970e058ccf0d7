"""What discovery tools can return that lies outside the model, and what to do about it."""

from collections.abc import Sequence

from causal_verify.errors import InputError
from causal_verify.graphs.graph import GraphBuilder, quoted

_MOST_SHOWN = 20


def listing(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return ", ".join(items[:_MOST_SHOWN]) + more


def bidirected_edges(
    pairs: Sequence[tuple[str, str]], builder: GraphBuilder, line: int | None = None
) -> InputError:
    edges = [f"{quoted(a)} <-> {quoted(b)}" for a, b in pairs]
    return builder.error(
        f"bidirected edges: {listing(edges)}. Such an edge stands for a latent confounder, or "
        "for conflicting tests in the discovery algorithm, and no DAG has one. If you assume no "
        "confounder, make it undirected, or run the discovery again with a rule that settles "
        "conflicts.",
        line,
    )


def circle_marks(a: str, b: str, builder: GraphBuilder, line: int | None = None) -> InputError:
    return builder.error(
        f"the edge between {quoted(a)} and {quoted(b)} has a circle mark, so this is a PAG, and "
        "latent confounders are outside the model. Use a CPDAG, as PC or GES return.",
        line,
    )


def latent_variables(
    names: Sequence[str], builder: GraphBuilder, line: int | None = None
) -> InputError:
    return builder.error(
        f"latent variables: {listing([quoted(name) for name in names])}. The model has none; "
        "if they can be measured after all, remove their latent mark.",
        line,
    )
