"""Places for labelled nodes such that no two labels overlap, and no line runs through a label if it can be helped."""

from itertools import combinations

import networkx as nx
import numpy as np

from twospls.base.arrays import Floats, Integers

_ROUNDS = 300
_ROW_WIDTH = 620
_CLEARANCE = 6


def place(graph: nx.Graph, sizes: Floats, gap: float) -> Floats:
    """Centres for boxes of the given widths and heights, in the order of the graph's nodes. Components go in rows."""
    index, centres = {node: number for number, node in enumerate(graph)}, np.zeros_like(sizes, dtype=float)
    ends = np.array([[index[a], index[b]] for a, b in graph.edges])
    components = (sorted(index[node] for node in nodes) for nodes in nx.connected_components(graph))
    left = top = row_height = 0.0
    for nodes in sorted(components, key=len, reverse=True):
        own = _place_connected(np.searchsorted(nodes, ends[np.isin(ends[:, 0], nodes)]), sizes[nodes], gap)
        own -= (own - sizes[nodes] / 2).min(axis=0)
        width, height = (own + sizes[nodes] / 2).max(axis=0)
        if left and left + width > _ROW_WIDTH:
            left, top, row_height = 0.0, top - row_height - gap, 0.0
        centres[nodes] = own + np.array([left, top - height])
        left, row_height = left + width + gap, max(row_height, height)
    return centres


def _place_connected(ends: Integers, sizes: Floats, gap: float) -> Floats:
    graph = nx.empty_graph(len(sizes))
    graph.add_edges_from(ends.tolist())
    centres = np.array(list(nx.kamada_kawai_layout(graph).values()))
    centres -= centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres)[2].T  # the long side across
    typical = np.median(np.linalg.norm(centres[ends[:, 0]] - centres[ends[:, 1]], axis=1))
    centres *= (np.median(sizes, axis=0) + np.array([1.5, 2.0]) * gap) / typical
    for attempt in range(_ROUNDS):
        crossed = attempt < _ROUNDS // 3 and _clear_lines(centres, sizes, ends)
        if not _push_apart(centres, sizes + gap) and not crossed:
            break
    return np.asarray(centres)


def _clear_lines(centres: Floats, sizes: Floats, ends: Integers) -> bool:
    """Move boxes off the lines between others; say if there was one."""
    moved = False
    for a, b in ends:
        length = np.linalg.norm(centres[b] - centres[a])
        along = (centres[b] - centres[a]) / max(float(length), 1e-9)
        across, offsets = np.array([-along[1], along[0]]), centres - centres[a]
        depth = sizes @ np.abs(across) / 2 + _CLEARANCE - np.abs(offsets @ across)
        hit = (depth > 0) & (offsets @ along > 0) & (offsets @ along < length)
        hit[[a, b]] = False
        push = np.copysign(depth[hit] / 2 + 1, offsets[hit] @ across)[:, None] * across
        centres[hit] += push
        centres[[a, b]] -= push.sum(axis=0) / 2
        moved |= bool(hit.any())
    return moved


def _push_apart(centres: Floats, sizes: Floats) -> bool:
    """Part each overlapping pair along the axis that needs the least; say if there was one."""
    overlapping = np.all(np.abs(centres - centres[:, None]) < (sizes + sizes[:, None]) / 2, axis=2)
    moved = False
    for a, b in filter(overlapping.__getitem__, combinations(range(len(centres)), 2)):
        offset = centres[b] - centres[a]
        overlap = (sizes[a] + sizes[b]) / 2 - np.abs(offset)
        if overlap.min() > 0:
            axis = overlap.argmin()
            push = np.copysign(overlap[axis] / 2 + 0.5, offset[axis])
            centres[a, axis] -= push
            centres[b, axis] += push
            moved = True
    return moved
