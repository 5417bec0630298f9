"""How exact a time or a load must be, and how one is written in a message."""

import math

TOLERANCE = 1e-6
OPTIMAL_WITHIN = 0.005  # A plan within this of a bound is optimal.


def figure(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def clock_time(minutes: float) -> str:
    """To the second. Hours go on past 24."""
    if not math.isfinite(minutes):
        return figure(minutes)
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    return f"{'-' if minutes < -0.01 else ''}{whole // 60:02}:{whole % 60:02}" + f":{seconds:02}" * bool(seconds)


def rough_time(time: float, clock: bool) -> str:
    """As a dispatcher reads it: to the minute on the clock, and else to two decimals."""
    if clock and math.isfinite(time):
        return clock_time(round(time))
    return f"{time:z,.2f}".rstrip("0").rstrip(".")


def least_gain(cost: float) -> float:
    """A smaller fall in a plan's cost may be rounding error."""
    return 1e-7 + 1e-14 * abs(cost)


def tolerance(*values: float) -> float:
    """On a comparison of numbers of this size. Far from zero, floats lie further apart than `TOLERANCE`."""
    return max([TOLERANCE, *(4 * math.ulp(value) for value in values if math.isfinite(value))])
