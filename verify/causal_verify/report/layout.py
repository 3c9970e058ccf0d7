"""This module decides where the vertices of a drawing go.

networkx's better layouts need SciPy and know nothing of label sizes, so this one is our own.
"""

from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
#: The layout calls this between its steps, and stops if it raises.
Watch = Callable[[], None]
_EDGE_LENGTH = 84.0
_ROW_WIDTH = 900.0
_GAP = 34.0
_DENSE = 0.55


def _pseudo_inverse(laplacian: Points, watch: Watch) -> Points:
    """Invert a connected graph's Laplacian by Gauss-Jordan elimination, in steps that can stop.

    NumPy's own routine cannot be interrupted, and its threads take seconds on a busy machine.
    Adding 1/n to each entry makes the matrix positive definite, so no pivot has to be chosen.
    """
    shift = 1 / len(laplacian)
    matrix = laplacian + shift
    for k in range(len(matrix)):
        watch()
        column = matrix[:, k].copy()
        matrix[:, k], matrix[k, k] = 0, 1
        row = matrix[k] / column[k]
        matrix -= column[:, None] * row
        matrix[k] = row
    return matrix - shift


def _stress(distances: Points, watch: Watch) -> Points:
    """Place points by stress majorisation (Gansner, Koren and North, 2004) from a few starts."""
    size = len(distances)
    weights = 1 / (distances**2 + np.eye(size)) - np.eye(size)
    inverse = _pseudo_inverse(np.diag(weights.sum(1)) - weights, watch)
    layouts = []
    for seed in range(8 if size < 40 else 2):
        points = np.random.default_rng(seed).normal(size=(size, 2))
        for _ in range(150):
            watch()
            apart = np.linalg.norm(points[:, None] - points, axis=2) + 1e-9
            pull = weights * distances / apart
            points = inverse @ ((np.diag(pull.sum(1)) - pull) @ points)
        layouts.append((round(float((weights * (apart - distances) ** 2).sum()), 3), seed, points))
    points = min(layouts)[2]
    # The longest extent lies horizontally, as pages are wider than they are high.
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)


def _circle(distances: Points, watch: Watch) -> Points:
    """Place points on a circle, as only that keeps a dense graph's edges off the labels."""
    size, (x, y) = len(distances), _stress(distances, watch).T
    angles = 2 * np.pi * np.argsort(np.argsort(np.arctan2(y, x))) / size
    return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) * (0.7 + size / 8))


def _separated(points: Points, sizes: Points, watch: Watch) -> Points:
    """Push overlapping labels apart, and spread the drawing if that is not enough."""
    needed = (sizes[:, None] + sizes) / 2 + 12
    for attempt in range(1, 400):
        watch()
        offset = points[:, None] - points
        closeness = (np.abs(offset) / needed).max(axis=2) + 2 * np.eye(len(points))
        if closeness.min() >= 1:
            break
        direction = offset / (np.linalg.norm(offset, axis=2, keepdims=True) + 1e-9)
        points = points + 6 * (direction * (closeness < 1)[..., None]).sum(axis=1)
        points *= 1.04 if attempt % 10 == 0 else 1
    return points


def layout(
    graph: "nx.Graph[str]", sizes: dict[str, tuple[float, float]], watch: Watch = lambda: None
) -> dict[str, Sequence[float]]:
    """Return the centre of each label, with the components packed in rows, largest first."""
    order = {name: index for index, name in enumerate(graph)}
    centres: dict[str, Sequence[float]] = {}
    left = top = height = 0.0
    for component in sorted(nx.connected_components(graph), key=len, reverse=True):
        names = sorted(component, key=order.__getitem__)
        boxes, points = np.array([sizes[name] for name in names]), np.zeros((1, 2))
        if len(names) > 1:
            hops = {}
            for name in names:
                watch()
                hops[name] = nx.single_source_shortest_path_length(graph, name)
            distances = np.array([[hops[a][b] for b in names] for a in names], dtype=float)
            scale = max(_EDGE_LENGTH, boxes[:, 0].mean() + 44) * max(1, len(names) / 20) ** 0.5
            dense = len(names) > 5 and (distances == 1).mean() > _DENSE
            points = (_circle if dense else _stress)(distances, watch) * scale
            points = _separated(points, boxes, watch)
        points -= (points - boxes / 2).min(axis=0)
        width, tall = (points + boxes / 2).max(axis=0)
        if left and left + width > _ROW_WIDTH:
            left, top, height = 0.0, top + height + _GAP, 0.0
        centres.update(zip(names, (points + np.array([left, top])).tolist(), strict=True))
        left, height = left + width + _GAP, max(height, tall)
    return centres
