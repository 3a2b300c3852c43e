"""Join samples into groups that are large enough to be plotted without showing an individual."""

from collections.abc import Iterator

import numpy as np

from twospls.base.arrays import Floats


def group_means(points: Floats, fewest: int) -> Floats:
    """Of samples x coordinates: the mean of each group of similar samples, which has at least `fewest`."""
    return np.array([group.mean(axis=0) for group in _groups(points, fewest)])


def _groups(points: Floats, fewest: int) -> Iterator[Floats]:
    """Cut the longest side at its widest gap, so that clusters stay apart. A cut near the middle keeps this quick."""
    if len(points) < 2 * fewest:
        yield points
        return
    side, least = points[:, np.ptp(points, axis=0).argmax()], max(fewest, len(points) // 8)
    order = np.argsort(side, kind="stable")
    cut = least + int(np.diff(side[order][least - 1 : len(points) - least + 1]).argmax())
    for part in (order[:cut], order[cut:]):
        yield from _groups(points[part], fewest)


def genotype_classes(calls: Floats, fewest: int) -> list[list[float]]:
    """The genotypes in each class, ascending. One that too few samples have joins its smaller neighbour."""
    values, counts = np.unique(calls[~np.isnan(calls)], return_counts=True)
    classes, sizes = [[value] for value in values.tolist()], counts.tolist()
    while sizes and min(sizes) < fewest:
        if len(sizes) == 1:
            return []
        small = sizes.index(min(sizes))
        other = min((near for near in (small - 1, small + 1) if 0 <= near < len(sizes)), key=sizes.__getitem__)
        both = slice(min(small, other), min(small, other) + 2)
        classes[both], sizes[both] = [sorted(classes[small] + classes[other])], [sum(sizes[both])]
    return classes
