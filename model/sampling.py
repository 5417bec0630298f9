"""Turning a user's convex function into points."""

import math
from collections.abc import Callable

from routesat.model.errors import InputError, shown
from routesat.model.fields import is_number

Function = Callable[[float], float]
_PROHIBITIVE = 1e9  # a time that costs more is not allowed
_FAR = 1e9
_MOST_POINTS = 20_000


def _value(function: Function, t: float) -> float:
    name = getattr(function, "__name__", "function")
    try:
        cost = function(t)
    except OverflowError:
        return math.inf
    except Exception as error:
        raise InputError(f"the curve {name} raised {error!r} at the time {shown(t)}") from error
    if not is_number(cost) or not cost >= 0:
        raise InputError(f"the curve {name} gave {shown(cost)} at the time {shown(t)}; return a cost of 0 or more")
    return float(cost)


def bottom(function: Function, low: float, high: float) -> float:
    """A time of least cost. In a window without an end, one after which the cost all but stops falling."""
    step = 1.0
    while low + step < high and step < _FAR:
        here = _value(function, low + step / 2)
        if here < math.inf and _value(function, low + step) >= here - 1e-9:
            break
        step *= 2
    left, right = low, min(high, low + step)
    for _ in range(100):
        a, b = (2 * left + right) / 3, (left + 2 * right) / 3
        left, right = (left, b) if math.inf > _value(function, a) <= _value(function, b) else (a, right)
    return left


def chords(function: Function, low: float, high: float, accuracy: float) -> list[tuple[float, float]]:
    best = bottom(function, low, high)
    if _value(function, best) > _PROHIBITIVE:
        return []
    ends = [_last_allowed(function, best, high), best, _last_allowed(function, best, low)]
    waiting = [(t, _value(function, t)) for t in dict.fromkeys(ends)]
    points = [waiting.pop()]
    while waiting:
        (left, left_cost), (right, right_cost) = points[-1], waiting[-1]
        middle = (left + right) / 2
        cost = _value(function, middle)
        sag, allowed = (left_cost + right_cost) / 2 - cost, accuracy * max(1.0, min(left_cost, right_cost))
        if sag < -1e-9 * (1 + cost):
            raise InputError(f"a curve is not convex near the time {shown(middle)}; give it as a piecewise curve")
        # A convex function is nowhere further from a chord than twice as far as in the middle.
        if 2 * sag <= allowed or right - left < 1e-5:
            points.append(waiting.pop())
        else:
            waiting.append((middle, cost))
        if len(points) > _MOST_POINTS:
            raise InputError(f"a curve needs over {_MOST_POINTS:,} points for the accuracy {accuracy}; ask for less")
    return points


def _last_allowed(function: Function, inside: float, outside: float) -> float:
    if _value(function, outside) <= _PROHIBITIVE:
        return outside
    for _ in range(60):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if _value(function, middle) <= _PROHIBITIVE else (inside, middle)
    return inside
