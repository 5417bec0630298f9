"""The optional parts of the kernels' state: a problem gets only the timing that its features need."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from routesat.lns.core import pack_fleet
from routesat.lns.core import timing_state as st
from routesat.lns.core.records import EPS, INF, Floats, Records, Table, records
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Curves, Joint, Lags
from routesat.lns.tuning import Tuning
from routesat.model.curves import AnyLegCost, Rush
from routesat.model.features import LAGS
from routesat.model.pieces import Piece, Pieces, add, cheap_span, convex_runs, value_at
from routesat.model.reduce.times import Times

# The features that each method handles.
_UNTIMED = frozenset(
    {"skip_cost", "overload_cost", "several_loads", "several_vehicle_types", "open_start", "profiles", "route_rules"}
)
_UNTIMED |= pack_fleet.HANDLES
_PROPAGATION = LAGS | {"same_vehicle", "different_vehicles", "all_or_none", "follows", "max_duration"}
_PROPAGATION |= {"start_cost", "return_cost", "max_lateness_cost"}
_CURVES = frozenset({"start_cost", "return_cost", "falling_costs", "leg_costs"})
_JOINT = _PROPAGATION | _CURVES | {"no_overlap", "disruption"}

_NOT_SIMPLE = ("shipment", "reloads", "release", "breaks", "duration_cost", "overload_cost", "balance_cost")
_ARENA = (2**15, 150)  # pieces at first: at least so many, and so many per visit


Follows = Mapping[tuple[int, int], bool]  # whether one visit must, or must not, come straight after another


def with_timing(s: State, times: Times, tuning: Tuning, follows: Follows) -> State:
    """With the cheapest method that handles the problem. Also charges the costs of time that no route can avoid."""
    if not times.features.within(_UNTIMED | _JOINT):
        raise NotImplementedError(f"the kernels do not handle {sorted(times.features.names - _UNTIMED - _JOINT)}")
    s.params.separable = times.features.within(_UNTIMED if s.fleet is None else _UNTIMED | {"max_duration"})
    s = s if s.params[0].separable else _with_parts(s, times, tuning, follows)
    pack_fleet.settle_fleet(s, times.problem)
    s.params.timeless = not (s.fleet or s.lags or s.curves) and (s.nodes.close == INF).all()
    return s


def _with_parts(s: State, times: Times, tuning: Tuning, follows: Follows) -> State:
    features, n, type_of = times.features, len(s.visits), s.routes.type[:-1].tolist()
    is_balanced = times.problem.balance_weight("duration") > 0  # Only a network holds a curve on a route's duration.
    falls = times.falls or "duration_cost" in features or is_balanced  # A later departure then costs less.
    costs = dict(times.start_costs)
    costs |= {n + 2 * r + 1: times.return_costs[k] for r, k in enumerate(type_of) if k in times.return_costs}
    for r, vehicle in enumerate(map(times.problem.vehicles.__getitem__, type_of)):
        if vehicle.duration_cost and vehicle.can_return:
            costs[n + 2 * r] = _paid(times, (Piece(*times.finite(vehicle.departs), 0.0),), -vehicle.duration_cost)
            back = costs.get(n + 2 * r + 1, (Piece(*times.finite(vehicle.returns), 0.0),))
            costs[n + 2 * r + 1] = _paid(times, back, vehicle.duration_cost)
    rising = {} if falls else _without_fixed_part(s, times, costs)
    if features.within(_UNTIMED | _PROPAGATION) and not falls:
        return s._replace(lags=_lags(s, times, rising, times.dues, follows))
    curves = _curves(s, times, rising or costs, falls)
    if features.within(_UNTIMED | _CURVES) and not is_balanced:
        s.params.separable = True
        if s.fleet is None or not features.any_of(_NOT_SIMPLE):
            _soften_windows(s, times, costs)
        return s._replace(curves=curves)
    return s._replace(lags=_lags(s, times, rising, {}, follows), curves=curves, joint=_joint(s, times, curves, tuning))


def _paid(times: Times, pieces: Pieces, rate: float) -> Pieces:
    """With `rate` more for each unit of time. The return's charge less the departure's is the cost of the duration."""
    low = pieces[0].low if pieces else 0.0
    return pieces and add(pieces, (Piece(low, pieces[-1].high, rate * (low - times.earliest_time), rate),))


def _without_fixed_part(s: State, times: Times, costs: dict[int, Pieces]) -> dict[int, Pieces]:
    """What even the earliest return costs is a fixed cost, which an unused vehicle does not pay."""
    for kind, pieces in times.return_costs.items():
        s.vehicle_types.fixed[kind] += pieces[0].value
    base = {u: pieces[0].value if u >= len(s.visits) else 0.0 for u, pieces in costs.items()}
    return {u: tuple(piece._replace(value=piece.value - base[u]) for piece in pieces) for u, pieces in costs.items()}


def _soften_windows(s: State, times: Times, costs: Mapping[int, Pieces]) -> None:
    """Where every cost is zero on a span and rises straight from there, let the windows be those spans.

    Missing them then costs at least the gentlest slope, which rules out most places without any function.
    """
    leg_costs, spans = times.problem.leg_costs, {}
    slopes = [cost.weight if isinstance(cost, Rush) else 0.0 for cost in leg_costs.costs]
    for u, pieces in costs.items():
        if len(convex_runs(pieces)) != 1 or any(p.bend for p in pieces) or min(p.at(p.best) for p in pieces) > 1e-9:
            return
        spans[u] = cheap_span(pieces, 1e-12)
        slopes += [abs(piece.slope) for piece in pieces if piece.slope]
    if min(slopes, default=0) > 0:
        s.params.warp, s.params.least_travel_factor = min(slopes), 1.0
        for u, (opens, closes) in spans.items():
            s.nodes.open[u] = s.nodes.early[u] = opens
            s.nodes.close[u] = s.nodes.late[u] = closes


def table(lists: Mapping[int, Sequence[tuple[Any, ...]]], count: int, dtype: np.dtype[Any]) -> Table:
    begins = np.cumsum([0, *(len(lists.get(k, ())) for k in range(count))], dtype=np.int32)
    return Table(begins, np.array([tuple(row) for k in sorted(lists) for row in lists[k]], dtype).view(np.recarray))


def _arcs(rows: Iterable[tuple[int, int, int, float]], count: int) -> Table:
    lists = defaultdict(list)
    for k, other, kind, least in rows:
        lists[k].append((other, kind, least))
    return table(lists, count, st.ARC)


def _dues(dues: Mapping[int, float], size: int) -> Floats:
    column = np.full(size, INF)
    column[list(dues)] = list(dues.values())
    return column


def _lags(
    s: State, times: Times, start_costs: Mapping[int, Pieces], dues: Mapping[int, float], follows: Follows
) -> Lags:
    nodes, size, now = s.nodes, len(s.nodes), records(1, st.PASS)
    linked = records(size, st.LINKED)
    linked.free = linked.due = _dues(dues, size)
    for u, pieces in start_costs.items():
        free = pieces[0].high if not any(pieces[0][2:]) else -INF
        linked.free[u], nodes.start_cost[u] = min(free, linked.due[u]), value_at(pieces, nodes.early[u])
    dormant = list(times.problem.optional)
    nodes.start_cost[dormant] = 0.0
    now.worst_cost, s.totals.worst = (
        times.problem.max_lateness_cost,
        np.delete(nodes.early - linked.due, dormant).max(initial=0),
    )
    s.totals.cost += nodes.start_cost.sum() + now.worst_cost * s.totals.worst
    lags = [(lag.first, lag.then, st.LAG, lag.least) for lag in times.lags]
    lags += [(a, b, st.EITHER, -INF) for a, b, _ in times.pairs("no_overlap")]
    for head, kind in zip(s.routes.head[:-1].tolist(), s.routes.type.tolist(), strict=False):
        if (longest := times.problem.vehicles[kind].max_duration) is not None:
            lags.append((head + 1, head, st.LAG, -longest))  # The departure is no sooner than that before the return.
    arcs = [arc for a, b, kind, least in lags for arc in ((2 * a, b, kind, least), (2 * b + 1, a, kind, least))]
    kinds = {"same_vehicle": st.TOGETHER, "different_vehicles": st.APART, "all_or_none": st.ALONG}
    relations = [
        (u, w, kind, 0.0) for name, kind in kinds.items() for a, b, _ in times.pairs(name) for u, w in ((a, b), (b, a))
    ]
    for (a, b), on in follows.items():
        relations += [(a, b, st.NEXT if on else st.NOT_NEXT, 0.0), (b, a, st.PREVIOUS if on else st.NOT_PREVIOUS, 0.0)]
    now.strict = bool(relations)
    relations += [(a, b, st.APART, 0.0) for a, b in times.apart()]
    return Lags(
        arcs=_arcs(arcs, 2 * size),
        relations=_arcs(relations, size),
        start_costs=table(start_costs, size, st.PIECE),
        nodes=linked,
        now=now,
        queue=np.zeros(1 << size.bit_length(), np.int32),
        reset=np.zeros(size, np.int32),
        notes=records(size, st.NOTE),
    )


def _curves(s: State, times: Times, costs: Mapping[int, Pieces], falls: bool) -> Curves:
    longest = times.horizon - times.earliest_time
    fixed = [Piece(-2 * abs(times.horizon) - 1, 2 * abs(times.earliest_time) + 1, 0.0)]  # the first is zero at any time
    spans: dict[Pieces, tuple[int, int]] = {}

    def place(pieces: Pieces) -> tuple[int, int]:
        if pieces not in spans:
            spans[pieces] = len(fixed), len(fixed) + len(pieces)
            fixed.extend(pieces)
        return spans[pieces]

    def leg(cost: AnyLegCost | None) -> tuple[int, int, float, float]:
        if cost is None or isinstance(cost, Rush):
            return (0, 0, cost.floor, cost.weight) if cost else (0, 0, 1.0, 0.0)
        return *place(_stretched(times.leg_pieces(cost, 0.0))), 0.0, 0.0

    own = []
    for u, window in enumerate(zip(s.nodes.open.tolist(), s.nodes.close.tolist(), strict=True)):
        pieces = _stretched(costs.get(u, (Piece(*times.finite(window), 0.0),)))
        mirrored = tuple(Piece(-p.high, -p.low, p.at(p.high), -p.slope_at(p.high), p.bend) for p in reversed(pieces))
        own.append((*place(pieces), *place(mirrored)))
    for kind, vehicle in enumerate(times.problem.vehicles):  # Last, each type's return without overtime.
        base = 0.0 if falls or kind not in times.return_costs else times.return_costs[kind][0].value
        pieces = times.return_pieces(vehicle, with_overtime=False) or (Piece(*times.finite(vehicle.returns), 0.0),)
        pieces = _paid(times, pieces, vehicle.duration_cost) if vehicle.duration_cost else pieces
        own.append((*place(_stretched(tuple(p._replace(value=p.value - base) for p in pieces))), 0, 0))
    n, leg_costs = len(s.visits), times.problem.leg_costs
    index = {None: n} | {visit.id: v for v, visit in enumerate(times.problem.visits)}
    pairs = sorted(((index[a], index[b], cost) for (a, b), cost in leg_costs.by_pair.items()), key=lambda p: p[:2])
    legs = np.array([leg(leg_costs.default), *(leg(cost) for *_, cost in pairs)], st.LEG).view(np.recarray)
    arena, now = records(len(fixed) + max(_ARENA[0], _ARENA[1] * n), st.PIECE), records(1, st.ARENA)
    arena[: len(fixed)] = np.array(list(map(tuple, fixed)), st.PIECE)
    now.top, now.floor, now.longest, now.prices = len(fixed), len(fixed), longest, falls
    return Curves(arena, now, np.array(own), legs, _arcs(((a, b, 0, 0.0) for a, b, _ in pairs), n + 1))


def _stretched(pieces: Pieces) -> Pieces:
    """Let each piece run on for EPS, wherever what follows is dearer or forbidden. Then none is a mere point."""
    stretched: list[Piece] = []
    for piece, then in zip(pieces, (*pieces[1:], None), strict=False):
        kept = piece.within(stretched[-1].high, INF) if stretched else piece
        ends = then is None or then.low > piece.high or then.value > piece.at(piece.high) + 1e-9
        kept = kept._replace(high=piece.high + max(EPS, 4e-16 * abs(piece.high))) if ends else kept
        stretched += [kept] * (kept.low < kept.high)
    return tuple(stretched)


def _joint(s: State, times: Times, curves: Curves, tuning: Tuning) -> Joint:
    size, now = len(s.nodes), records(1, st.NETWORK)
    now.worst_cost, now.most_branches = times.problem.max_lateness_cost * bool(times.dues), tuning.most_branches
    now.has_no_overlap, now.balance = bool(times.pairs("no_overlap")), times.problem.balance_weight("duration")
    known = records(2**16 + 1, st.KNOWN)
    known.key = -1
    problem, quotes, shifts = times.problem, records(size, st.QUOTE), records(len(s.vehicle_types), st.SHIFT)
    scenarios = (
        [(each.chance, each.share, each.fixed) for each in problem.disruption.scenarios] if problem.disruption else []
    )
    now.leg_chance = (
        -1.0 if not problem.disruption or problem.disruption.leg_chance is None else problem.disruption.leg_chance
    )
    quotes.width = INF
    returns = [(s.routes[r].head + 1, problem.vehicles[s.routes[r].type]) for r in range(len(s.routes) - 1)]
    for u, part in (*enumerate(problem.visits), *returns):
        if part.quote and part.quote.tardiness_cost:
            quotes[u] = part.quote.width, part.quote.tardiness_cost
    shifts.end = [vehicle.shift[1] for vehicle in problem.vehicles]
    shifts.rate = [(vehicle.overtime_cost or 0.0) * (vehicle.shift[1] < INF) for vehicle in problem.vehicles]
    shifts.begin, shifts.stop = curves.own[size:, :2].T
    matters = np.ones(size, bool)
    matters[: len(s.visits)] = [times.matters(v) for v in range(len(s.visits))]
    return Joint(
        now=now,
        nodes=records(2 * size + 2, st.MOMENT),
        hinges=records(10 * size + len(times.lags), st.HINGE),
        quadratics=records(3 * size + 1, st.QUADRATIC),
        choices=records(2 * size, st.CHOICE),
        routes=records(len(s.routes), st.LISTED),
        known=known,
        number=np.zeros(size, np.int32),
        matters=matters,
        best_starts=s.nodes.start.copy(),
        dues=_dues(times.dues, size),
        scenarios=np.array(scenarios, st.SCENARIO).view(np.recarray),
        quotes=quotes,
        shifts=shifts,
    )


def enlarged(s: State) -> State | None:
    """The state with more working memory, if a step has run out of it."""
    if s.joint is not None and s.joint.now[0].overflowed:
        s.joint.now.overflowed = 0
        lists = {name: _doubled(getattr(s.joint, name)) for name in ("hinges", "quadratics", "choices")}
        return s._replace(joint=s.joint._replace(**lists))
    if s.curves is not None and (s.curves.now[0].starved or s.curves.now[0].overflowed):
        s.curves.now.starved, s.curves.now.overflowed = -1, 1  # The next step drops the functions, and counts to 0.
        return s._replace(curves=s.curves._replace(arena=_doubled(s.curves.arena)))
    return None


def _doubled(rows: Records) -> Records:
    if rows.nbytes > 2**30:
        raise MemoryError("timing these routes exactly needs over 2 GB; give the curves fewer points")
    more = records(2 * len(rows), rows.dtype)
    more[: len(rows)] = rows
    return more
