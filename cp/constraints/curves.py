"""Costs of time. A convex run of pieces is the greatest of its tangents; a literal picks one of several runs."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from routesat.cp.grid import Grid
from routesat.cp.variables import Expression, RepairModel
from routesat.model.pieces import Piece, Pieces, convex_runs

_FINE = 1000  # a slope's denominator, since a tick may cost less than one unit of the objective


class Measure(NamedTuple):
    """What a curve is a function of."""

    amount: Expression
    now: int  # in the current plan
    grid: Grid
    tolerance: int = 0  # ticks by which it may exceed a limit: a difference of rounded times can be one too long
    likely: Collection[float] = ()  # where a parabola gets further tangents


def add_start_costs(cp: RepairModel) -> None:
    for v, start in cp.start_of.items():
        if v in cp.times.start_costs and v not in cp.region.fixed_starts:
            add_curve(cp, cp.times.start_costs[v], Measure(start, cp.hints[start.index], cp.ticks), cp.served_of[v])


def add_max_lateness(cp: RepairModel) -> None:
    dues = {v: cp.ticks(due) for v, due in cp.times.dues.items() if v in cp.start_of and due < cp.horizon}
    if not dues:
        return
    elsewhere = cp.ticks(cp.region.lateness)
    now = max(
        [elsewhere, *(cp.hints[cp.start_of[v].index] - due for v, due in dues.items() if cp.is_on(cp.served_of[v]))]
    )
    most = max(now, cp.ticks.limit(cp.horizon) - min(dues.values()))
    worst = cp.number(elsewhere, most, now)
    for v, due in dues.items():
        cp.model.add(cp.start_of[v] - due <= worst).only_enforce_if(cp.served_of[v])
    rate = cp.problem.max_lateness_cost
    add_curve(cp, (Piece(0.0, most / cp.ticks.scale, 0.0, rate),), Measure(worst, now, cp.ticks), True)


def add_curve(cp: RepairModel, pieces: Pieces, measure: Measure, when: Expression) -> None:
    """Charge for a measure, whenever the literal `when` holds."""
    time, now, grid, tolerance, _ = measure
    if not pieces:
        cp.model.add_bool_or([]).only_enforce_if(when)
        return
    runs, active = convex_runs(pieces), cp.is_on(when)
    priced = runs if cp.region.is_priced else [()] * len(runs)
    lines = [[line for piece in run for line in _tangents(cp, measure, piece, run)] for run in priced]
    costs = [max([0, *(-(-(slope * now + base) // fine) for fine, slope, base in each)]) for each in lines]
    inside = [k for k, run in enumerate(runs) if grid(run[0].low) <= now <= grid.limit(run[-1].high) + tolerance]
    chosen = min(inside, key=costs.__getitem__, default=0)
    dearest = max((piece.at(end) for run in priced for piece in run for end in piece[:2]), default=0.0)
    cost = cp.number(0, max(costs[chosen], int(dearest * cp.money) + 1), costs[chosen] if active else 0)
    cp.costs.append((1 / cp.money, cost))
    picks = [when] if len(runs) == 1 else [cp.flag(active and k == chosen) for k in range(len(runs))]
    if len(runs) != 1:
        cp.model.add_bool_or(picks).only_enforce_if(when)
    for run, pick, each in zip(runs, picks, lines, strict=True):
        cp.model.add_linear_constraint(time, grid(run[0].low), grid.limit(run[-1].high) + tolerance).only_enforce_if(
            pick
        )
        for fine, slope, base in each:
            cp.model.add(fine * cost >= slope * time + base).only_enforce_if(pick)


def _tangents(cp: RepairModel, measure: Measure, piece: Piece, run: Pieces) -> Iterator[tuple[int, int, int]]:
    """Lines fine * cost >= slope * ticks + base. On a parabola they lie densest near the current and the best time."""
    grid, now, points = measure.grid, measure.now / measure.grid.scale, {piece.low}
    if piece.bend:
        step = (0.02 * cp.leg_cost / piece.bend) ** 0.5
        growth, count = (1.25, 24) if cp.region.is_proof else (2.5, 5)
        spread = [sign * step * growth**power for power in range(count) for sign in (-1, 1)]
        wanted = [now, now - step, now + step, piece.best, *(piece.best + offset for offset in spread)]
        points = {min(max(t, piece.low), piece.high) for t in (*wanted, *measure.likely)}
    for t in sorted(points):
        per_tick, level = piece.slope_at(t) * cp.money / grid.scale, piece.at(t) * cp.money
        fine = 1 if per_tick == round(per_tick) or abs(per_tick) > _FINE ** (1 + 1.5 * cp.region.is_proof) else _FINE
        slope = round(fine * per_tick)
        # For a proof, lower the line by what its rounded slope, and a time that is a tick out, can add.
        drift = abs(slope - fine * per_tick) * grid.scale * (run[-1].high - run[0].low) + abs(slope) + 2
        if (slope or level > 0) and abs(slope) * grid(max(2 * cp.reach, piece.high)) + fine * level < 2**58:
            yield fine, slope, int(fine * level - slope * t * grid.scale - drift * cp.region.is_proof)
