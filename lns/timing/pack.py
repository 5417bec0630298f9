"""The optional parts of the kernels' state: a problem gets only the timing that its features need."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from routesat.lns.core import timing_state as st
from routesat.lns.core.records import EPS, INF, Floats, Records, Row, Table, from_tuples, records
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Curves, Joint, Lags
from routesat.lns.tuning import Tuning
from routesat.model.curves import AnyLegCost, Rush
from routesat.model.features import LAGS
from routesat.model.pieces import Piece, Pieces, add, cheap_span, clip, convex_runs, value_at
from routesat.model.reduce.lags import Lag
from routesat.model.reduce.reduced_problem import ReducedProblem

# The features that need a timing method, by the methods that handle them. The route evaluator has all others.
_PROPAGATION = LAGS | {"resources", "no_overlap", "start_cost", "return_cost", "max_lateness_cost"}
_CURVES = frozenset({"start_cost", "return_cost", "falling_costs", "leg_costs"})
FEATURES = _PROPAGATION | _CURVES | {"disruption"}

_ARENA = (2**15, 150)  # pieces at first: at least so many, and so many per visit
_R = TypeVar("_R", bound=Row)


class Method(NamedTuple):
    """The optional parts of the state that time a problem's routes."""

    lags: bool = False
    curves: bool = False
    joint: bool = False
    falls: bool = False  # A later start may cost less, so the curves price each insertion.


def method_for(times: ReducedProblem) -> Method:
    """The cheapest one that handles the problem."""
    if not (features := times.features.names & FEATURES):
        return Method()
    is_balanced = times.problem.balance_weight("duration") > 0  # Only a network holds a curve on a route's duration.
    has_hours = is_balanced or "duration_cost" in times.features
    falls = times.falls or (has_hours and bool(times.costs or times.dues or times.problem.disruption))
    if features <= _PROPAGATION and not (falls or has_hours or (times.problem.shared and (times.costs or times.dues))):
        return Method(lags=True)
    if features <= _CURVES and not is_balanced and "max_duration" not in times.features:
        return Method(curves=True, falls=falls)
    return Method(True, True, True, falls)


def with_timing(s: State, times: ReducedProblem, tuning: Tuning) -> State:
    """With the parts of the problem's method. Also charges the costs of time that no route can avoid."""
    method, n, type_of = method_for(times), len(s.visits), s.routes.type[:-1].tolist()
    if not (method.lags or method.curves):
        return s
    _note_what_is_timed(s, times, method)
    costs = dict(times.start_costs)
    costs |= {n + 2 * r + 1: times.return_costs[k] for r, k in enumerate(type_of) if k in times.return_costs}
    rising = {} if method.falls else _without_fixed_part(s, times, costs)
    if not method.curves:
        return s._replace(lags=_lags(s, times, rising, times.dues))
    own = dict(rising or costs)
    for r, vehicle in enumerate(map(times.problem.vehicles.__getitem__, type_of)):
        if vehicle.duration_cost and vehicle.can_return:
            own[n + 2 * r] = _paid(times, (Piece(*times.finite(vehicle.departs), 0.0),), -vehicle.duration_cost)
            back = own.get(n + 2 * r + 1, (Piece(*times.finite(vehicle.returns), 0.0),))
            own[n + 2 * r + 1] = _paid(times, back, vehicle.duration_cost)
    for u in own.keys() - range(n) if times.reads.has_route_times else ():  # A user's rule may have fixed its time.
        own[u] = clip(own[u], float(s.nodes[u].open), float(s.nodes[u].close))
    curves = _curves(s, times, own, method.falls)
    if method.joint:
        return s._replace(lags=_lags(s, times, rising, {}), curves=curves, joint=_joint(s, times, curves, tuning))
    if s.fleet is None or not (s.fleet.vehicles.uses_clock.any() or times.features.any_of(("reloads", "shipment"))):
        _soften_windows(s, times, costs)
    return s._replace(curves=curves)


def _note_what_is_timed(s: State, times: ReducedProblem, method: Method) -> None:
    linked, kinds = [v for lag in times.lags for v in lag[:2]], list(times.return_costs)
    # Orders on shared resources need only the windows and spans of a route, if those are all there is to its times.
    if method.joint or (s.fleet and s.fleet.vehicles.narrows.any()):
        linked += [v for shared in times.problem.shared for v in shared.visits]
        kinds += [kind for shared in times.problem.shared for kind in (*shared.loadings, *shared.reloads)]
    s.visits.is_timed[[*linked, *times.start_costs, *times.dues]] = 1
    every_leg_counts = times.features.any_of(("leg_costs", "disruption"))
    s.routes.timed[:-1] = every_leg_counts | np.isin(s.routes.type[:-1], kinds)


def _paid(times: ReducedProblem, pieces: Pieces, rate: float) -> Pieces:
    """With `rate` more for each unit of time. The return's charge less the departure's is the cost of the duration."""
    low = pieces[0].low if pieces else 0.0
    return pieces and add(pieces, (Piece(low, pieces[-1].high, rate * (low - times.earliest_time), rate),))


def _without_fixed_part(s: State, times: ReducedProblem, costs: dict[int, Pieces]) -> dict[int, Pieces]:
    """What even the earliest return costs is a fixed cost, which an unused vehicle does not pay."""
    for kind, pieces in times.return_costs.items():
        s.vehicle_types.fixed[kind] += pieces[0].value
    base = {u: pieces[0].value if u >= len(s.visits) else 0.0 for u, pieces in costs.items()}
    return {u: tuple(piece._replace(value=piece.value - base[u]) for piece in pieces) for u, pieces in costs.items()}


def _soften_windows(s: State, times: ReducedProblem, costs: Mapping[int, Pieces]) -> None:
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
        s.routes.timed[:-1] = 1  # Only the curves now keep the hard windows.
        for u, (opens, closes) in spans.items():
            s.nodes.open[u] = s.nodes.early[u] = opens
            s.nodes.close[u] = s.nodes.late[u] = closes


def table(lists: Mapping[int, Sequence[tuple[Any, ...]]], count: int, row: type[_R]) -> Table[_R]:
    """Each tuple has the columns of `row`, in the order of its record type."""
    begins = np.cumsum([0, *(len(lists.get(k, ())) for k in range(count))], dtype=np.int32)
    return Table(begins, from_tuples([each for k in sorted(lists) for each in lists[k]], row))


def arc_table(rows: Iterable[tuple[int, int, int, float]], count: int) -> Table[st.Arc]:
    """Each row has the number of its list, the other node, the kind and the least difference."""
    lists = defaultdict(list)
    for k, other, kind, least in rows:
        lists[k].append((other, kind, least))
    return table(lists, count, st.Arc)


def _dues(dues: Mapping[int, float], size: int) -> Floats:
    column = np.full(size, INF)
    column[list(dues)] = list(dues.values())
    return column


def _kind_of(lag: Lag) -> int:
    return st.FROM_END if lag.adds else st.TO_END if lag.subtracts else st.LAG


def _lags(s: State, times: ReducedProblem, start_costs: Mapping[int, Pieces], dues: Mapping[int, float]) -> Lags:
    nodes, size, now = s.nodes, len(s.nodes), records(1, st.Pass)
    linked = records(size, st.Linked)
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
    lags = [(lag.first, lag.then, _kind_of(lag), lag.least) for lag in times.lags]
    for head, kind in zip(s.routes.head[:-1].tolist(), s.routes.type.tolist(), strict=False):
        if (longest := times.problem.vehicles[kind].max_duration) is not None:
            lags.append((head + 1, head, st.LAG, -longest))  # The departure is no sooner than that before the return.
    arcs = [arc for a, b, kind, least in lags for arc in ((2 * a, b, kind, least), (2 * b + 1, a, kind, least))]
    return Lags(
        arcs=arc_table(arcs, 2 * size),
        start_costs=table(start_costs, size, st.Piece),
        nodes=linked,
        now=now,
        queue=np.zeros(1 << size.bit_length(), np.int32),
        reset=np.zeros(size, np.int32),
    )


def _curves(s: State, times: ReducedProblem, costs: Mapping[int, Pieces], falls: bool) -> Curves:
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
    legs = from_tuples([leg(leg_costs.default), *(leg(cost) for *_, cost in pairs)], st.LegCost)
    arena, now = records(len(fixed) + max(_ARENA[0], _ARENA[1] * n), st.Piece), records(1, st.Arena)
    arena[: len(fixed)] = from_tuples(fixed, st.Piece)
    now.top, now.floor, now.longest, now.prices = len(fixed), len(fixed), longest, falls
    return Curves(arena, now, np.array(own), legs, arc_table(((a, b, 0, 0.0) for a, b, _ in pairs), n + 1))


def _stretched(pieces: Pieces) -> Pieces:
    """Let each piece run on for EPS, wherever what follows is dearer or forbidden. Then none is a mere point."""
    stretched: list[Piece] = []
    for piece, then in zip(pieces, (*pieces[1:], None), strict=False):
        kept = piece.within(stretched[-1].high, INF) if stretched else piece
        ends = then is None or then.low > piece.high or then.value > piece.at(piece.high) + 1e-9
        kept = kept._replace(high=piece.high + max(EPS, 4e-16 * abs(piece.high))) if ends else kept
        stretched += [kept] * (kept.low < kept.high)
    return tuple(stretched)


def _joint(s: State, times: ReducedProblem, curves: Curves, tuning: Tuning) -> Joint:
    size, now = len(s.nodes), records(1, st.Network)
    now.worst_cost, now.most_branches = times.problem.max_lateness_cost * bool(times.dues), tuning.most_branches
    now.is_one_group, now.balance = (
        bool(now.worst_cost[0] or times.problem.shared),
        times.problem.balance_weight("duration"),
    )
    known = records(2**16 + 1, st.Known)
    known.key = -1
    problem, quotes, shifts = times.problem, records(size, st.Quote), records(len(s.vehicle_types), st.Shift)
    scenarios = (
        [(each.chance, each.share, each.fixed) for each in problem.disruption.scenarios] if problem.disruption else []
    )
    now.leg_chance = (
        -1.0 if not problem.disruption or problem.disruption.leg_chance is None else problem.disruption.leg_chance
    )
    quotes.width = INF
    returns = [(s.routes[r].head + 1, problem.vehicles[s.routes[r].type].quote) for r in range(len(s.routes) - 1)]
    for u, quote in (*enumerate(visit.quote for visit in problem.visits), *returns):
        if quote and quote.tardiness_cost:
            quotes[u] = quote.width, quote.tardiness_cost
    shifts.end = [vehicle.shift[1] for vehicle in problem.vehicles]
    shifts.rate = [(vehicle.overtime_cost or 0.0) * (vehicle.shift[1] < INF) for vehicle in problem.vehicles]
    shifts.begin, shifts.stop = curves.own[size:, :2].T
    matters = np.ones(size, bool)
    matters[: len(s.visits)] = s.visits.is_timed | times.features.any_of(("leg_costs", "disruption"))
    return Joint(
        now=now,
        nodes=records(2 * size + 2, st.Moment),
        hinges=records(10 * size + len(times.lags), st.Hinge),
        quadratics=records(3 * size + 1, st.Quadratic),
        choices=records(2 * size, st.Choice),
        routes=records(len(s.routes), st.Listed),
        known=known,
        number=np.zeros(size, np.int32),
        matters=matters,
        dues=_dues(times.dues, size),
        scenarios=from_tuples(scenarios, st.Scenario),
        quotes=quotes,
        shifts=shifts,
    )


def enlarged(s: State) -> State | None:
    """The state with more working memory, if a step has run out of it."""
    if s.joint is not None and s.joint.now[0].overflowed:
        s.joint.now.overflowed = 0
        lists: dict[str, Any] = {name: _doubled(getattr(s.joint, name)) for name in ("hinges", "quadratics", "choices")}
        return s._replace(joint=s.joint._replace(**lists))
    if s.curves is not None and (s.curves.now[0].starved or s.curves.now[0].overflowed):
        s.curves.now.starved, s.curves.now.overflowed = -1, 1  # The next step drops the functions, and counts to 0.
        return s._replace(curves=s.curves._replace(arena=_doubled(s.curves.arena)))
    return None


def _doubled(rows: Records[_R]) -> Records[_R]:
    if rows.nbytes > 2**30:
        raise MemoryError("timing these routes exactly needs over 2 GB; give the curves fewer points")
    return np.resize(rows, 2 * len(rows)).view(np.recarray)  # type: ignore[return-value]
