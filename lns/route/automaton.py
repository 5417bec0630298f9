"""A driver's breaks as an automaton. A state is the set of breaks that are behind; each leg makes one transition."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from routesat.model.drivers import Break

_MOST_STATES = 32  # Past this, breaks are taken in the order of their windows.
_MOST_TRANSITIONS = 8  # between two states


class Transition(NamedTuple):
    source: int
    target: int
    pause: float = 0.0
    close: float = math.inf  # the leg begins by then
    open: float = -math.inf  # and ends no sooner
    breaks: tuple[tuple[int, float], ...] = ()  # in order: each break, and the opening of the window that it takes


class Automaton(NamedTuple):
    states: list[frozenset[int]]  # by size
    transitions: list[Transition]  # by source; the first of each takes no break


@lru_cache(256)
def automaton(breaks: tuple[Break, ...]) -> Automaton:
    numbers = range(len(breaks))
    # A break that cannot begin once another has ended must be behind by then.
    sooner = [{i for i in numbers if i != j and breaks[i].latest_start < breaks[j].earliest_end} for j in numbers]
    if (states := _closed_sets(sooner)) is None:
        order = sorted(numbers, key=lambda i: (breaks[i].latest_start, breaks[i].earliest_end))
        states = [frozenset(order[:count]) for count in range(len(breaks) + 1)]
    return Automaton(states, [each for q in range(len(states)) for each in _transitions_from(q, states, breaks)])


def _closed_sets(sooner: Sequence[set[int]]) -> list[frozenset[int]] | None:
    """The sets that hold, with each break, those that come sooner. None if they are too many."""
    found = {frozenset[int]()}
    for j in range(len(sooner)):
        closure, size = {j}, 0
        while len(closure) > size:
            size, closure = len(closure), closure.union(*(sooner[i] for i in closure))
        found |= {state | closure for state in found}
        if len(found) > max(_MOST_STATES, len(sooner) + 1):
            return None
    return sorted(found, key=lambda state: (len(state), sorted(state)))


def _transitions_from(source: int, states: list[frozenset[int]], breaks: Sequence[Break]) -> list[Transition]:
    """Every run of breaks from one state that no other run to the same state beats."""
    runs_to = {source: [Transition(source, source)]}
    for target in range(source + 1, len(states)):
        found = [
            Transition(
                source,
                target,
                run.pause + breaks[j].duration,
                min(run.close, closes - run.pause),
                max(run.open, opens) + breaks[j].duration,
                (*run.breaks, (j, opens)),
            )
            for q, runs in runs_to.items()
            if states[q] < states[target] and len(more := states[target] - states[q]) == 1
            for j in more
            for run in runs
            for opens, closes in breaks[j].spans
            if run.open <= closes
        ]
        kept: list[Transition] = []
        for run in sorted(found, key=lambda run: (run.open, -run.close)):
            kept += [run] * (not kept or run.close > kept[-1].close)
        runs_to[target] = kept[: max(_MOST_TRANSITIONS, *(len(b.spans) for b in breaks))]
    return [run for runs in runs_to.values() for run in runs]
