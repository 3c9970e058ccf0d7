"""Each public function here reads what the user gave, asks the core, and returns a result.

This layer also teaches graphs and results to draw themselves in a notebook, since the layers that
define them know nothing of pages.
"""

from typing import Any

from causal_verify.graphs.graph import KnowledgeGraph as KnowledgeGraph
from causal_verify.results.base import Result


def _as_html(item: Any) -> str | None:
    from causal_verify.api.writing import for_notebook

    return for_notebook(item)


for _drawn in (KnowledgeGraph, Result):
    _drawn._repr_html_ = _as_html  # type: ignore[union-attr]
