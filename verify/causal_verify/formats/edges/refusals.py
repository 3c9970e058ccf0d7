"""These errors refuse what discovery tools return outside the model, and say what to do."""

from collections.abc import Sequence

from causal_verify.errors import InputError, listing
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, quoted


class Imperfect(InputError):
    """This error holds the graph that was read, since a repair can still use it."""

    graph: KnowledgeGraph


def require_perfect(builder: GraphBuilder) -> None:
    """Refuse self-loops and bidirected edges."""
    if builder.loops:
        line = next(iter(builder.loops.values()))
        message = (
            f"self-loop: {listing(list(builder.loops))}. No DAG has one, and --repair drops it."
        )
    elif builder.bidirected:
        names = list(map(quoted, builder.index))
        edges = [f"{names[u]} <-> {names[v]}" for u, v in builder.bidirected]
        line = builder.lines.get(next(iter(builder.bidirected)))
        message = (
            f"bidirected edges: {listing(edges)}. Such an edge stands for a latent confounder, or "
            "for conflicting tests in the discovery algorithm, and no DAG has one. If you assume "
            "no confounder, make it undirected, or pass --repair for the nearest valid class."
        )
    else:
        return
    refusal = Imperfect(*builder.error(message, line).args)
    refusal.graph = builder.build()
    raise refusal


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
