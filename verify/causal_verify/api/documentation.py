"""The parameters and the error that several public functions share are described once, here."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

F = TypeVar("F", bound=Callable[..., object])

_SHARED = """
graph : KnowledgeGraph, path, text or another library's graph
    Anything that ``as_graph`` takes.
reading : {"dag", "ome", "knowledge"}, optional
    Which DAGs the graph stands for. By default its kinds of edge decide.
oracle : {"independence", "adjacency"}
    Whether an experiment shows v-structures too, or only the skeleton.
max_size : int, optional
    The most targets in one experiment. By default there is no limit.
engine : {"auto", "sat", "cpsat"}
    The named engines exist to cross-check, and are much slower.
forbid : iterable of str
    Variables that cannot be targets.
results : iterable of experiments
    What is done already, from ``read_results`` or ``parse_results``.
focus : iterable of str
    Only pairs with an end among these variables count.
focus_edges : iterable of pairs of str
    Only these pairs count, besides those of ``focus``.
repair : bool
    First apply ``repair_graph``.
policy : str or function
    A built-in policy, ``module:function``, or a function as in docs/python.md.
matrix : {"row-to-column", "column-to-row"}, optional
    Which way an asymmetric 0/1 matrix points.
columns : str, list or dict, optional
    The columns or keys of the two ends, and then perhaps of the mark and of whether the edge is
    present. A dict has them under ``from``, ``to``, ``mark`` and ``present``. No other is read.
    That of presence can be a threshold, such as ``strength>0.5``.
marks : str or dict, optional
    What each value of the mark means: ``->``, ``<-``, ``--`` or ``none``, for example.
encoding : str, optional
    The code page of a file that is not Unicode.
nodes : int, optional
    Take all connected chordal graphs of 2 to this many vertices: 16 at most, or 22 in a family.
where : str or function, optional
    Only graphs on which this is true.
graphs : path or iterable of graphs, optional
    The graphs to use instead of ``nodes``. A file has graph6 or sparse6 lines, and may be gzipped.
family : {"tree", "block", "split", "interval", "k-tree", "complete"}, optional
    Only the graphs of this family are made.
generator : {"auto", "geng", "built-in"}
    What lists the graphs.
jobs : int, optional
    Worker processes. By default, one for each core.
out : path, optional
    A folder that keeps each finished shard, so that the same call resumes. With a function of
    your own, every shard is computed again.
scheduler : str, optional
    The address of a Dask scheduler to run the work on.
progress : bool
    Whether to show a bar on standard error.
time_limit : float, optional
    Seconds, after which the status is ``unknown``.
memory_limit : float, optional
    The same for growth in memory, in MB; 4096 by default.
"""
_RAISES = """Raises
------
InputError
    If the input cannot be read or used, or an option is not allowed. The message names the cause
    and the place.

"""
_ENTRY = re.compile(r"^(\w+) : .*\n(?: +.*\n)+", re.MULTILINE)
_HEADING = "Parameters\n----------\n"


def documented(function: F) -> F:
    """Complete a docstring's list of parameters. What it says itself replaces what is shared."""
    if function.__doc__ is not None:
        text, code = inspect.cleandoc(function.__doc__), function.__code__
        entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(_SHARED + text)}
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        listed = _HEADING + "".join(entries[name] for name in names)
        if "\nRaises\n" not in text:
            text = re.sub(r"(?m)^(?=References$|Examples$)", _RAISES, text, count=1)
        function.__doc__ = _ENTRY.sub("", text).replace(_HEADING, listed)
    return function
