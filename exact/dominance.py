"""Dominance between labels, time by time: a label keeps only the times at which no rival is as cheap."""

import math

import numpy as np

from routesat.exact.state import Common, Side
from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import Records
from routesat.lns.timing.functions import slope_at, value_at

_TIE = 1e-9
_WORTH_TRIMMING = 1e-4


@inline
def charge(c: Common, odd: int, odder: int) -> float:
    """What these subset-row cuts charge together."""
    total, byte = 0.0, 0
    while odd | odder:
        total += c.charges[byte, odd & 255] + c.charges[8 + byte, odder & 255]
        odd, odder, byte = odd >> 8, odder >> 8, byte + 1
    return total


@kernel
def survives(c: Common, side: Side, label: Records) -> bool:
    """Compare with the node's labels that are new to it. All of them begin no later."""
    v, loose = label.node, c.knobs[0].loose
    signs, top = side.signs[v], label.value + _TIE
    load, unseen = (math.inf, 0) if loose else (label.load + 1e-9, ~label.cover)
    for k in range(side.counts[v] - 1, label.checked - 1, -1):
        sign = signs[np.uint32(k)]
        if sign.floor > top:
            break
        if (sign.least <= top) & (sign.load <= load) & (sign.seen & unseen == 0):
            rival = side.kept[v, k]
            handicap = -_TIE if loose else charge(c, rival.odd & ~label.odd, rival.odder & ~label.odder) - _TIE
            if rival.least + handicap <= label.value:
                if not _trim(label, rival, handicap):
                    return False
                top = label.value + _TIE
    label.checked = side.counts[v]
    return True


@inline
def _trim(label: Records, rival: Records, handicap: float) -> bool:
    """Cut off each end of the label at which the rival, with its handicap, is as cheap. False if nothing is left."""
    low, high = label.low, label.high
    flat = max(low, min(high, rival.high))  # from here on the rival's cost is its least
    if value_at(rival, min(low, rival.high)) + handicap <= label.value:
        t = low
        if flat > low:
            gap, drift = value_at(rival, low) + handicap - label.value, slope_at(rival, low) - label.slope
            t = min(flat, low + _crossing(gap, drift, rival.bend - label.bend))
        if t == flat and flat < high:
            t += _crossing(rival.least + handicap - value_at(label, t), -slope_at(label, t), -label.bend)
        if t >= high:
            return False
        if t - low > _WORTH_TRIMMING:
            label.low, label.value, label.slope = t, value_at(label, t), slope_at(label, t)
    elif value_at(rival, min(high, rival.high)) + handicap <= label.least:
        gap, drift = (
            value_at(rival, flat) + handicap - value_at(label, flat),
            slope_at(label, flat) - slope_at(rival, flat),
        )
        label.high = max(low, flat - _crossing(gap, drift, rival.bend - label.bend))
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
