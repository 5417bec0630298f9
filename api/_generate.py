"""Seeded problems in the style of Solomon's: one depot, one kind of vehicle, whole numbers, hard windows."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from routesat.model.errors import InputError
from routesat.model.limits import MAX_VISITS
from routesat.model.problem import Problem

Place = tuple[int, int]


@dataclass(frozen=True)
class Horizon:
    length: float  # of the shift, in sides of the map; above √2, so that a corner can be reached and left
    capacity: int
    widths: tuple[int, int]  # least and most width of a window


HORIZONS = {"short": Horizon(2.5, 200, (20, 60)), "long": Horizon(10, 1000, (80, 320))}
CLUSTERED_SHARE = {"random": 0.0, "mixed": 0.5, "clustered": 1.0}
CLUSTER_SIZE, CLUSTER_SPREAD = 10, 4.0
SERVICE, MOST_DEMAND = 10, 40


def generate(customers: int, *, seed: int = 0, layout: str = "mixed", horizon: str = "short") -> Problem:
    """A problem that is known to have a plan. The same arguments give the same problem."""
    if not 1 <= customers <= MAX_VISITS:
        raise InputError(f"customers must be from 1 to {MAX_VISITS:,}, not {customers:,}")
    if layout not in CLUSTERED_SHARE:
        raise InputError(f"layout must be one of {', '.join(CLUSTERED_SHARE)}, not {layout!r}")
    if horizon not in HORIZONS:
        raise InputError(f"horizon must be one of {', '.join(HORIZONS)}, not {horizon!r}")

    rng, style = Random(seed), HORIZONS[horizon]
    # The map grows with the problem, so that customers stay about as dense.
    side = max(100, round(10 * math.sqrt(customers)))
    depot, closing = (side // 2, side // 2), round(style.length * side)
    visits = [
        {
            "id": str(number),
            "location": list(place),
            "demand": rng.randint(1, MOST_DEMAND),
            "service": SERVICE,
            "window": _window(rng, _drive(depot, place), closing, style),
        }
        for number, place in enumerate(_places(rng, customers, side, CLUSTERED_SHARE[layout]), start=1)
    ]
    fleet = max(math.ceil(customers / 4), _first_fit_routes(visits, depot, style.capacity))
    vehicle = {"id": "vehicle", "count": fleet, "start": list(depot), "shift": [0, closing], "capacity": style.capacity}
    return Problem.from_dict(
        {
            "name": f"{layout}-{horizon}-{customers}-{seed}",
            "travel": {"metric": "euclidean", "rounding": "dimacs"},
            "vehicles": [vehicle],
            "visits": visits,
        }
    )


def _drive(a: Place, b: Place) -> int:
    """Rounded up, so that what fits here fits under every rounding."""
    return math.ceil(math.dist(a, b))


def _places(rng: Random, customers: int, side: int, clustered_share: float) -> list[Place]:
    def anywhere() -> Place:
        return rng.randint(0, side), rng.randint(0, side)

    def near(centre: Place) -> Place:
        x, y = (min(max(round(rng.gauss(value, CLUSTER_SPREAD)), 0), side) for value in centre)
        return x, y

    centres = [anywhere() for _ in range(math.ceil(customers * clustered_share / CLUSTER_SIZE))]
    return [near(rng.choice(centres)) if rng.random() < clustered_share else anywhere() for _ in range(customers)]


def _window(rng: Random, drive: int, closing: int, style: Horizon) -> list[int]:
    """A window that a vehicle can reach from the depot, and from whose end it can still get back."""
    latest = closing - drive - SERVICE
    middle, half = rng.randint(drive, latest), rng.randint(*style.widths) // 2
    return [max(middle - half, 0), min(middle + half, latest)]


def _first_fit_routes(visits: list[dict[str, Any]], depot: Place, capacity: int) -> int:
    """How many routes one simple plan takes: a fleet of that size is enough."""
    ends: list[tuple[Place, int, int]] = []  # of each route: where it is, when it is free, its load
    for visit in sorted(visits, key=lambda visit: visit["window"][1]):
        place, (opens, closes) = visit["location"], visit["window"]
        for index, (last, free, load) in enumerate([*ends, (depot, 0, 0)]):
            start = max(free + _drive(last, place), opens)
            if start <= closes and load + visit["demand"] <= capacity:
                ends[index : index + 1] = [(place, start + SERVICE, load + visit["demand"])]
                break
    return len(ends)
