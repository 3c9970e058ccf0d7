"""A policy to audit: target one variable with the most unknown edges."""

from collections import Counter


def choose(graph, max_size):
    degree = Counter(name for a, mark, b in graph.edges if mark != "->" for name in (a, b))
    # Every tied set is returned, so that the audit can play them all.
    return [{name} for name in degree if degree[name] == max(degree.values())]
