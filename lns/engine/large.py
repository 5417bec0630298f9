"""The neighbour lists and the first routes of a very large problem, in near-linear time."""

from typing import Any

import numpy as np

from routesat.lns.core.nearest import Tree, find_nearest
from routesat.lns.core.neighbours import ADJACENT, fill_neighbours
from routesat.lns.core.records import INF, Floats
from routesat.lns.core.state import State
from routesat.lns.engine.routes import Routes
from routesat.lns.moves.savings import join_paths
from routesat.lns.tuning import Tuning

_BATCH = 2000  # visits per kernel call, so that Ctrl-C is seen
_PARTNERS = 40  # near ends of paths to which each may be joined


def has_map(s: State) -> bool:
    """Whether this is a very large problem with coordinates."""
    return bool(s.params[0].is_large and len(s.travel.points))


def suits_savings(s: State) -> bool:
    """Whether any route may be driven backwards, by any vehicle, and only its load and duration limit it."""
    if not has_map(s) or s.fleet or s.lags or s.curves or len(s.rules.addresses) or len(s.vehicle_types) > 1:
        return False
    visits, (depot, back) = s.nodes[: len(s.visits)], s.nodes[len(s.visits) :][:2]
    is_free = (visits.open <= depot.open) & (visits.close >= back.close) & (visits.fixed_route == 0)
    return bool(is_free.all() and depot.location == back.location != s.params[0].open_end and not s.params[0].optional)


def large_problem_calls(s: State) -> list[tuple[Any, tuple[Any, ...]]]:
    """The entries that only a very large problem needs, with arguments of their types. Each is compiled apart."""
    floats, ints, table, pairs = np.zeros(0), np.zeros(0, np.int32), np.zeros((0, 0)), np.zeros((0, 0), np.int32)
    calls: list[tuple[Any, tuple[Any, ...]]] = [(find_nearest, (table, ints, floats, table, pairs, table))] * has_map(s)
    return calls + [(join_paths, (s, pairs, pairs, ints, table, floats))] * suits_savings(s)


def fill_neighbours_by_tree(s: State, tuning: Tuning) -> None:
    """Each visit's lists are chosen from those that are nearest in space, and those nearest in space and time."""
    points, count = _points(s), max(ADJACENT, tuning.neighbours) + 1
    trees = [Tree(points)]
    if (moments := _moments(s, trees[0], count)) is not None:
        trees.append(Tree(np.column_stack((points, moments))))
    scores, order = np.zeros((3, count)), trees[0].order
    for first in range(0, len(order), _BATCH):
        visits = order[first : first + _BATCH]
        candidates = np.column_stack([visits, *(tree.nearest(visits, count) for tree in trees)])
        fill_neighbours(s, 0, len(visits), scores, np.zeros(scores.shape, np.int32), candidates)


def _points(s: State) -> Floats:
    return s.travel.points[s.nodes.location[: len(s.visits)]]


def _moments(s: State, tree: Tree, count: int) -> Floats | None:
    """The middles of the windows, scaled so that a usual window is as long as a neighbourhood is wide."""
    soon, due = s.visits.soon, s.visits.due
    end = np.max(due, where=due < INF, initial=soon.max())
    due = np.minimum(due, end)
    if not (spread := np.ptp(soon + due) / 2):
        return None
    sample = tree.order[:: 1 + len(soon) // 200]
    radius = np.median(np.linalg.norm(tree.points[tree.nearest(sample, count)[:, -1]] - tree.points[sample], axis=1))
    return np.asarray((soon + due) * radius / max(np.median(due - soon), spread / 30))


def savings_routes(s: State) -> Routes:
    """The longest routes of the savings method, as many as there are vehicles."""
    n, points = len(s.visits), _points(s)
    links, far_ends = np.full((n, 2), -1, np.int32), np.arange(n, dtype=np.int32)
    loads, durations = s.demands.copy(), s.nodes.service[:n].copy()
    stems = np.linalg.norm(points - s.travel.points[s.nodes[n].location], axis=1)
    ends, near = far_ends.copy(), s.neighbours.adjacent[:, :_PARTNERS]
    while True:
        savings = stems[ends, None] + stems[near] - np.sqrt(sum((x[ends, None] - x[near]) ** 2 for x in points.T))
        order = np.argsort(-savings.astype(np.float32), axis=None)
        pairs = np.column_stack((ends[order // near.shape[1]], near.ravel()[order]))
        join_paths(s, pairs, links, far_ends, loads, durations)
        before, ends = len(ends), np.flatnonzero(links[:, 1] < 0).astype(np.int32)
        if len(ends) == before:
            break
        near = ends[Tree(points[ends]).nearest(np.arange(len(ends), dtype=np.int32), _PARTNERS)]
    neighbours = links.tolist()
    paths = [_path(neighbours, v) for v in ends[ends <= far_ends[ends]].tolist()]
    return dict(enumerate(sorted(paths, key=len, reverse=True)[: len(s.routes) - 1]))


def _path(links: list[list[int]], v: int) -> tuple[int, ...]:
    path, last = [], -1
    while v >= 0:
        path.append(v)
        last, v = v, links[v][links[v][0] == last]
    return tuple(path)
