"""This module draws plots as SVG text."""

import io
import math
from collections.abc import Mapping, Sequence

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

Curve = Sequence[tuple[float, float]]
_STYLES = ("o-", "s--", "^:", "d-.", "v-", "x--")


def line_plot(series: Mapping[str, Curve], x_label: str, y_label: str, log: bool = False) -> str:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for index, (label, points) in enumerate(series.items()):
        shown = [point for point in points if point[1] > 0 or not log]
        label += "" if shown else " (none)"
        style = _STYLES[index % len(_STYLES)]
        axes.plot([x for x, _ in shown], [y for _, y in shown], style, label=label)
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log" if log else "linear")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize="small")
    return _svg(figure, y_label)


def histogram_plot(counts: Sequence[tuple[float, int]], label: str) -> str:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes, finite = figure.subplots(), [item for item in counts if math.isfinite(item[0])]
    values, weights = [value for value, _ in finite], [count for _, count in finite]
    if all(value % 1 == 0 for value in values) and len(values) < 40:
        axes.bar(values, weights)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        axes.hist(values, bins=40, weights=weights)
    axes.set(xlabel=label, ylabel="graphs", yscale="log" if values else "linear")
    axes.spines[["top", "right"]].set_visible(False)
    return _svg(figure, label)


def _svg(figure: Figure, salt: str) -> str:
    text = io.StringIO()
    # A fixed salt and no metadata make the same data give the same file.
    metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    with matplotlib.rc_context({"svg.hashsalt": salt, "svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata=metadata)
    return text.getvalue()[text.getvalue().index("<svg") :]
