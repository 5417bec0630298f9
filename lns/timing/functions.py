"""Piecewise quadratic functions of time, and the operations of a dynamic programme over them.

A function is a slice (begin, end) of one arena of pieces, in order of time. It may jump, and is undefined where no time
is allowed. Every piece has a positive width: packing adds EPS to each upper limit, so a single allowed time becomes a
short interval. A result is written at the arena's top.
"""

import math

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.timing_state import Curves, Piece

Function = tuple[int, int]
_NEAR = 1e-9


@inline
def value_at(piece: Piece, t: float) -> float:
    return float(piece.value + (t - piece.low) * (piece.slope + piece.bend * (t - piece.low)))


@inline
def slope_at(piece: Piece, t: float) -> float:
    return float(piece.slope + 2 * piece.bend * (t - piece.low))


@inline
def top(c: Curves) -> int:
    return int(c.now[0].top)


@kernel
def emit(c: Curves, begin: int, low: float, high: float, value: float, slope: float, bend: float) -> None:
    """Append a piece to the function that starts at `begin`. If it continues the last piece, extend that instead."""
    now = c.now[0]
    if high <= low:
        return
    if now.top > begin:
        last = c.arena[now.top - 1]
        if last.bend == bend and abs(slope_at(last, low) - slope) < _NEAR and _meets(last, low, value):
            last.high = high
            return
    if now.top == len(c.arena):
        now.overflowed = 1
        return
    piece = c.arena[now.top]
    piece.low, piece.high, piece.value, piece.slope, piece.bend = low, high, value, slope, bend
    now.top += 1


@inline
def _meets(piece: Piece, t: float, value: float) -> bool:
    return bool(t - piece.high < _NEAR + 1e-15 * abs(t) and abs(value_at(piece, t) - value) < 1e-8 * (1 + abs(value)))


@kernel
def run_end(c: Curves, k: int, end: int) -> int:
    """Where the convex run of pieces that starts at k ends."""
    arena = c.arena
    while k + 1 < end:
        piece, then = arena[k], arena[k + 1]
        if not _meets(piece, then.low, then.value) or slope_at(piece, piece.high) > then.slope + 1e-7:
            break
        k += 1
    return k + 1


@kernel
def add(c: Curves, f: Function, g: Function) -> Function:
    arena, begin, i, j = c.arena, top(c), f[0], g[0]
    while i < f[1] and j < g[1]:
        a, b = arena[i], arena[j]
        low, high = max(a.low, b.low), min(a.high, b.high)
        if low < high:
            value, slope = value_at(a, low) + value_at(b, low), slope_at(a, low) + slope_at(b, low)
            emit(c, begin, low, high, value, slope, a.bend + b.bend)
        if a.high <= b.high:
            i += 1
        else:
            j += 1
    return begin, top(c)


@kernel
def least_sum(c: Curves, f: Function, g: Function) -> float:
    """The least f(t) + g(-t)."""
    arena, i, j, best = c.arena, f[0], g[1] - 1, INF
    while i < f[1] and j >= g[0]:
        a, b = arena[i], arena[j]
        low, high = max(a.low, -b.high), min(a.high, -b.low)
        if high - low > _NEAR:
            t = _argmin(low, high, slope_at(a, low) - slope_at(b, -low), a.bend + b.bend)
            best = min(best, value_at(a, t) + value_at(b, -t))
        if a.high <= -b.low:
            i += 1
        else:
            j -= 1
    return best


@kernel
def best_time(c: Curves, f: Function, g: Function, pivot: float) -> float:
    """The earliest t with the least f(t) + g(pivot - t). Pieces that only touch count: a best time may lie there."""
    best, when = INF, 0.0
    for i in range(f[0], f[1]):
        for j in range(g[0], g[1]):
            a, b = c.arena[i], c.arena[j]
            low, high = max(a.low, pivot - b.high), min(a.high, pivot - b.low)
            if high - low > -10 * _NEAR - 1e-15 * abs(pivot):
                t = _argmin(low, high, slope_at(a, low) - slope_at(b, pivot - low), a.bend + b.bend)
                value = value_at(a, t) + value_at(b, pivot - t)
                if value < best - _NEAR:
                    best, when = value, t
    return when


@inline
def _argmin(low: float, high: float, slope: float, bend: float) -> float:
    if slope > -1e-12 or high <= low:
        return low
    return min(high, low - slope / (2 * bend)) if bend > 0 else high


@kernel
def convolve(c: Curves, f: Function, g: Function) -> Function:
    """The infimal convolution h(t) = min f(s) + g(t - s): the lower envelope over all pairs of convex runs."""
    begin, i, lowest = top(c), f[0], INF
    result = (begin, begin)
    waits = g[1] - g[0] == 1 and c.arena[g[0]].slope == 0 and c.arena[g[0]].high >= c.now[0].longest
    while i < f[1]:
        i_end, j = run_end(c, i, f[1]), g[0]
        if waits and c.arena[g[0]].bend == 0 and i_end - i < f[1] - f[0]:
            # Where waiting is free, a later local minimum matters only if it is lower.
            least = _least(c, i, i_end)
            j = g[1] if least >= lowest else j
            lowest = min(lowest, least)
        while j < g[1]:
            j_end = run_end(c, j, g[1])
            part = _merge(c, i, i_end, j, j_end)
            result = part if result[0] == result[1] else move(c, _envelope(c, result, part), begin)
            j = j_end
        i = i_end
    return result


@inline
def _least(c: Curves, begin: int, end: int) -> float:
    least = INF
    for k in range(begin, end):
        piece = c.arena[k]
        least = min(least, value_at(piece, _argmin(piece.low, piece.high, piece.slope, piece.bend)))
    return least


@kernel
def move(c: Curves, f: Function, to: int) -> Function:
    """Move the newest function down to `to`, which frees all that was above."""
    for k in range(f[1] - f[0]):
        c.arena[to + k] = c.arena[f[0] + k]
    c.now[0].top = to + f[1] - f[0]
    return to, top(c)


@kernel
def _merge(c: Curves, i: int, i_end: int, j: int, j_end: int) -> Function:
    """Convolve two convex runs: from both left ends, always go on along the one with the lesser slope."""
    arena, begin = c.arena, top(c)
    x, y, value = arena[i].low, arena[j].low, arena[i].value + arena[j].value
    while i < i_end or j < j_end:
        a, b = arena[min(i, i_end - 1)], arena[min(j, j_end - 1)]
        slope_a, slope_b = slope_at(a, x) if i < i_end else INF, slope_at(b, y) if j < j_end else INF
        slope = min(slope_a, slope_b)
        near = _NEAR * (1 + abs(slope))
        to_x, to_y, bend = x, y, 0.0
        if slope_a < slope_b - near or (slope_a <= slope_b + near and a.bend == 0):
            to_x, bend = _until(a, x, slope_b), a.bend
        elif slope_b < slope_a - near or b.bend == 0:
            to_y, bend = _until(b, y, slope_a), b.bend
        else:
            goal = min(slope_at(a, a.high), slope_at(b, b.high))
            to_x, to_y, bend = _until(a, x, goal), _until(b, y, goal), a.bend * b.bend / (a.bend + b.bend)
        length = to_x - x + to_y - y
        emit(c, begin, x + y, to_x + to_y, value, slope, bend)
        value += length * (slope + bend * length)
        x, y = to_x, to_y
        i += int(i < i_end and x >= a.high)
        j += int(j < j_end and y >= b.high)
    return begin, top(c)


@inline
def _until(piece: Piece, t: float, slope: float) -> float:
    """Where, after t, the piece reaches this slope or ends. Always beyond t, so that a merge terminates."""
    if piece.bend == 0 or slope_at(piece, piece.high) <= slope:
        return float(piece.high)
    return float(min(piece.high, max(t + 1e-12 + 1e-15 * abs(t), piece.low + (slope - piece.slope) / (2 * piece.bend))))


@kernel
def _envelope(c: Curves, f: Function, g: Function) -> Function:
    """The pointwise minimum of f and g."""
    arena, begin, i, j, t = c.arena, top(c), f[0], g[0], -INF
    while i < f[1] or j < g[1]:
        low_a, low_b = max(t, arena[i].low) if i < f[1] else INF, max(t, arena[j].low) if j < g[1] else INF
        t = min(low_a, low_b)
        if low_a != low_b:
            lower = arena[i if low_a < low_b else j]
            high = min(lower.high, max(low_a, low_b))
        else:
            a, b = arena[i], arena[j]
            difference, drift = value_at(a, t) - value_at(b, t), slope_at(a, t) - slope_at(b, t)
            high = min(a.high, b.high, t + _first_root(difference, drift, a.bend - b.bend, _NEAR + 1e-15 * abs(t)))
            lower = arena[i if value_at(a, (t + high) / 2) <= value_at(b, (t + high) / 2) else j]
        emit(c, begin, t, high, value_at(lower, t), slope_at(lower, t), lower.bend)
        t = high
        i += int(i < f[1] and arena[i].high <= t)
        j += int(j < g[1] and arena[j].high <= t)
    return begin, top(c)


@inline
def _first_root(value: float, slope: float, bend: float, least: float) -> float:
    """The least x above `least` at which value + slope x + bend x² is zero, or infinity."""
    square = slope * slope - 4 * bend * value
    if square <= 0:
        return INF
    q = -(slope + math.copysign(math.sqrt(square), slope)) / 2
    one, other = value / q, q / bend if bend else INF
    return min(one if one > least else INF, other if other > least else INF)
