"""Lets graphs and results draw themselves in a notebook. Drawing is loaded only when asked for."""

from typing import Any


class Drawn:
    def _repr_html_(self: Any) -> str | None:
        from causal_verify.report.pages import for_notebook

        return for_notebook(self)
