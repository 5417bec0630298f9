"""Whether the cost that another solver states is that of its routes, in some usual unit."""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routesat.model.plan import Route
    from routesat.model.problem import Problem

# Solvers that work in whole numbers publish costs in tenths, thousandths and so on.
SCALES = [10.0**power for power in sorted(range(-6, 7), key=abs)]
_TELLING_DIGITS = 5  # A cost that was scaled down and rounded needs these, or "Cost 0" would agree with any plan.


def scale_of(stated: float, true: float) -> float | None:
    """The power of ten that makes `true` into `stated`, when rounded to the digits given."""
    if not math.isfinite(stated):
        return None
    whole, _, decimals = format(Decimal(repr(stated)), "f").partition(".")
    decimals = decimals.rstrip("0")
    is_telling = len((whole + decimals).lstrip("-0")) >= _TELLING_DIGITS
    for scale in SCALES:
        rounding = 0.5 * 10.0 ** -len(decimals) if scale >= 1 or is_telling else 0.0
        if abs(true * scale - stated) <= rounding + 1e-9 * abs(true * scale):
            return scale
    return None


def scale_on_routes(stated: float, true: float, problem: "Problem", routes: Sequence["Route"]) -> float | None:
    """As `scale_of`, but unrounded distances may also have been rounded to thousandths or the like, leg by leg."""
    if (scale := scale_of(stated, true)) or problem.travel.rounding != "none":
        return scale
    legs = _legs(problem, routes)
    for digits in range(2, 7):
        change = sum(rate * (round(length, digits) - length) for rate, length in legs)
        if scale := scale_of(stated, true + change):
            return scale
    return None


def _legs(problem: "Problem", routes: Sequence["Route"]) -> list[tuple[float, float]]:
    """The cost per unit and the length of each."""
    from routesat.model import roads

    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    legs = []
    for route in routes:
        vehicle = vehicles[route.vehicle]
        places = [
            problem.visits[problem.positions[stop.visit]].location
            if stop.reload is None
            else vehicle.reload_places[stop.reload]
            for stop in route.stops
        ]
        for a, b in pairwise([vehicle.start, *places, vehicle.end]):
            legs.append((vehicle.distance_cost, roads.drive(problem, vehicle, a, b)[0]))
    return legs
