"""A k-d tree, for the nearest points to each of many."""

import numpy as np

from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import INF, Floats, Ints

_LEAF = 16  # the most points in a leaf


class Tree:
    """Node k has the children 2k and 2k + 1, which halve its points. The root is node 1."""

    def __init__(self, points: Floats) -> None:
        """A slight shake parts the points that coincide, or all of them would have the same few neighbours."""
        self.points = points + np.random.default_rng(0).random(points.shape) * 1e-9 * (np.ptp(points) or 1.0)
        count, levels = len(points), (len(points) // _LEAF).bit_length()
        order, self.axes, self.cuts = np.arange(count), np.zeros(2**levels, np.int32), np.zeros(2**levels)
        for level in range(levels):
            nodes, placed = np.arange(2**level), self.points[order]
            begins = nodes * count >> level
            lows = np.minimum.reduceat(placed, begins)
            widths = np.maximum.reduceat(placed, begins) - lows
            axes, node = widths.argmax(axis=1), np.repeat(nodes, np.diff(begins, append=count))
            shares = ((placed - lows[node]) / (2 * widths[node] + 1e-300))[np.arange(count), axes[node]]
            order = order[np.argsort(node + shares)]
            middles = order[(2 * nodes + 1) * count >> level + 1]
            self.axes[2**level + nodes], self.cuts[2**level + nodes] = axes, self.points[middles, axes]
        self.order, self._placed = order.astype(np.int32), self.points[order]

    def nearest(self, points: Ints, count: int) -> Ints:
        """A row for each of these points: itself, and then the nearest others."""
        found = np.zeros((len(points), min(count, len(self.order))), np.int32)
        work = np.zeros((3, max(64, count)))
        find_nearest(self._placed, self.axes, self.cuts, self.points[points], found, work)
        return self.order[found]


@entry
def find_nearest(points: Floats, axes: Ints, cuts: Floats, queries: Floats, found: Ints, work: Floats) -> None:
    """The rows of `work` hold the squared distances found, and a stack of nodes with how near their points may be."""
    leaves, last = len(axes), found.shape[1] - 1
    for q in range(len(queries)):
        for k in range(last + 1):
            work[0, k] = INF
        work[1, 0], work[2, 0], waiting, filled = 1.0, 0.0, 1, 0
        while waiting:
            waiting -= 1
            node, least = int(work[1, waiting]), work[2, waiting]
            if least >= work[0, last]:
                continue
            while node < leaves:
                beyond = queries[q, axes[node]] - cuts[node]
                node = 2 * node + int(beyond >= 0)
                work[1, waiting], work[2, waiting] = node ^ 1, max(least, beyond * beyond)
                waiting += 1
            for p in range((node - leaves) * len(points) // leaves, (node - leaves + 1) * len(points) // leaves):
                square = 0.0
                for axis in range(points.shape[1]):
                    square += (points[p, axis] - queries[q, axis]) ** 2
                if square < work[0, last]:
                    k, filled = min(filled, last), filled + 1
                    while k > 0 and square < work[0, k - 1]:
                        work[0, k], found[q, k] = work[0, k - 1], found[q, k - 1]
                        k -= 1
                    work[0, k], found[q, k] = square, p
