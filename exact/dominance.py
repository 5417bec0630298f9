"""Dominance between labels, time by time: a label keeps only the times at which no other label is as cheap."""

import math

import numpy as np

from routesat.exact.state import Common, Label, Side
from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.timing.functions import slope_at, value_at

_TOLERANCE = 1e-9
_WORTH_TRIMMING = 1e-4


@inline
def charge(c: Common, odd0: int, odd1: int) -> float:
    """The sum of the penalties of the subset-row cuts in these two words of bits."""
    total, byte = 0.0, 0
    while odd0 | odd1:
        total += c.charges[byte, odd0 & 255] + c.charges[8 + byte, odd1 & 255]
        odd0, odd1, byte = odd0 >> 8, odd1 >> 8, byte + 1
    return total


@kernel
def survives(c: Common, side: Side, label: Label) -> bool:
    """Whether any of the label is undominated by the node's labels that it has not yet met, which begin no later."""
    v, loose = label.node, c.control[0].loose
    summaries, top = side.summaries[v], label.value + _TOLERANCE
    load, unseen = (math.inf, 0) if loose else (label.load + 1e-9, ~label.cover)
    for k in range(side.counts[v] - 1, label.checked - 1, -1):
        summary = summaries[np.uint32(k)]
        if summary.floor > top:
            break
        if (summary.least <= top) & (summary.load <= load) & (summary.seen & unseen == 0):
            rival = side.kept[v, k]
            penalty = 0.0 if loose else charge(c, rival.odd0 & ~label.odd0, rival.odd1 & ~label.odd1)
            penalty -= _TOLERANCE
            if rival.least + penalty <= label.value:
                if not _trim(label, rival, penalty):
                    return False
                top = label.value + _TOLERANCE
    label.checked = side.counts[v]
    return True


@inline
def _trim(label: Label, rival: Label, penalty: float) -> bool:
    """Cut off each end of the label at which the rival, plus `penalty`, is as cheap. False if nothing is left."""
    low, high = label.low, label.high
    flat = max(low, min(high, rival.high))  # from here on the rival's cost is its least
    if value_at(rival, min(low, rival.high)) + penalty <= label.value:
        t = low
        if flat > low:
            difference, drift = value_at(rival, low) + penalty - label.value, slope_at(rival, low) - label.slope
            t = min(flat, low + _crossing(difference, drift, rival.bend - label.bend))
        if t == flat and flat < high:
            t += _crossing(rival.least + penalty - value_at(label, t), -slope_at(label, t), -label.bend)
        if t >= high:
            return False
        if t - low > _WORTH_TRIMMING:
            label.low, label.value, label.slope = t, value_at(label, t), slope_at(label, t)
    elif value_at(rival, min(high, rival.high)) + penalty <= label.least:
        difference = value_at(rival, flat) + penalty - value_at(label, flat)
        drift = slope_at(label, flat) - slope_at(rival, flat)
        label.high = max(low, flat - _crossing(difference, drift, rival.bend - label.bend))
        label.least = value_at(label, label.high)
    return True


@inline
def _crossing(value: float, slope: float, bend: float) -> float:
    """The least x from 0 on past which value + slope x + bend x² is above zero."""
    if value > 0:
        return 0.0
    square = slope * slope - 4 * bend * value
    if slope > 0 and square >= 0:
        return -2 * value / (slope + math.sqrt(square))
    return (math.sqrt(square) - slope) / (2 * bend) if bend > 0 else math.inf
