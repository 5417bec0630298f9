"""Random dependencies for a problem, drawn as in section 5 of Dohn, Rasmussen and Larsen (2011)."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any

from routesat.model.errors import InputError
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.lags import Lag, lags_of, narrow
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.screen import start_bounds

KINDS = ("sync", "overlap", "min", "minmax")
Interval = tuple[float, float]


def dependencies(problem: Problem, kind: str, count: int, seed: int = 0) -> Problem:
    """Add up to `count` dependencies, each between two visits that no chain links yet.

    Each is tighter than the windows, and leaves every visit a time at which a vehicle of its own could serve it.
    """
    if isinstance(conflict := reduced(problem), Conflict):
        raise InputError(f"the problem has no plan as it is: {conflict.message}")
    rng, data, lags = Random(seed), problem.to_dict(), lags_of(problem)
    windows = start_bounds(problem)
    if not all(math.isfinite(closes) for _, closes in windows):
        raise InputError("bounds are drawn from the windows; give every visit a window, or every shift an end")
    family = list(range(len(problem.visits)))
    kinds, rules = list(KINDS) if kind == "mix" else [kind], data.setdefault("dependencies", [])
    wanted, fresh = len(rules) + count, lags
    while kinds and len(rules) < wanted:
        for lag in fresh:
            old, new = family[lag.first], family[lag.then]
            family = [new if label == old else label for label in family]
        windows, chosen = narrow(lags, windows), rng.choice(kinds)
        drawn = (_draw(problem, chosen, a, b, windows, rng) for a, b in _pairs(family, rng))
        rule, fresh = next((pair for pair in drawn if pair), (None, []))
        if rule is None:
            kinds.remove(chosen)
        else:
            rules.append(rule)
            lags = lags + fresh
    return Problem.from_dict(data)


def _pairs(family: list[int], rng: Random) -> Iterator[tuple[int, int]]:
    """Every ordered pair of unlinked visits, in random order."""
    for a in rng.sample(range(len(family)), len(family)):
        yield from ((a, b) for b in rng.sample(range(len(family)), len(family)) if family[a] != family[b])


def _draw(
    problem: Problem, kind: str, a: int, b: int, windows: list[Interval], rng: Random
) -> tuple[dict[str, Any], list[Lag]] | None:
    first, then = problem.visits[a], problem.visits[b]
    low, high = windows[b][0] - windows[a][1], windows[b][1] - windows[a][0]  # what the windows allow of the gap
    if kind in ("sync", "overlap"):
        least, most = (0.0, 0.0) if kind == "sync" else (-problem.shortest_service[b], problem.shortest_service[a])
        if least > high or most < low or (least <= low and most >= high):
            return None
        return {"type": kind, "visits": [first.id, then.id]}, [Lag(a, b, least, 0), Lag(b, a, -most, 0)]
    choices = range(max(0, math.floor(low) + 1), math.ceil(high))
    if not choices:
        return None
    least, most = sorted(rng.choice(choices) for _ in range(2)) if kind == "minmax" else (rng.choice(choices), math.inf)
    rule = {"type": "gap", "first": first.id, "then": then.id, "min": least}
    if kind == "min":
        return rule, [Lag(a, b, least, 0)]
    return rule | {"max": most}, [Lag(a, b, least, 0), Lag(b, a, -most, 0)]
