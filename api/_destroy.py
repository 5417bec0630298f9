"""Users' destroy steps, which speak of ids and stated times, as the search calls them."""

import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from routesat.model.earliest import earliest_times
from routesat.model.errors import InputError, shown
from routesat.model.itinerary import Itinerary
from routesat.model.named_fields import lists_its_fields
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of

if TYPE_CHECKING:
    from routesat.lns.engine.handle import Engine
    from routesat.lns.own_steps import ChooseVisits
    from routesat.model.replan.remainder import Remainder


@lists_its_fields
class SearchState(NamedTuple):
    """The third argument of a destroy step."""

    problem: Problem
    """As it was given to `solve`."""
    starts: dict[str, float]
    """By id, the start of each visit in the routes that the step is given."""


Destroy = (
    Callable[[list[list[str]], np.random.Generator], Iterable[str]]
    | Callable[[list[list[str]], np.random.Generator, SearchState], Iterable[str]]
)


class _Step(NamedTuple):
    name: str
    function: Callable[..., Any]
    takes_state: bool


@dataclass(frozen=True)
class DestroySteps:
    problem: Problem
    steps: tuple[_Step, ...]
    with_builtin: bool
    fixed: Collection[str] = frozenset()  # The steps are not shown these visits, and cannot remove them.

    def for_the_rest(self, rest: "Remainder") -> "DestroySteps":
        """The steps for a day that has begun. They see neither its past nor the visits that stand in for that."""
        return replace(self, fixed=rest.markers.keys() | rest.past.served.keys())

    def for_search(self, searched: Problem) -> "dict[str, ChooseVisits]":
        """Each step by its name. `searched` is the problem that the search solves, which may have other visits."""
        movable = {v: visit.id for v, visit in enumerate(searched.visits) if visit.id not in self.fixed}
        positions = dict.fromkeys(self.fixed) | {name: v for v, name in movable.items()}
        return {step.name: partial(self._choose, step, movable, positions) for step in self.steps}

    def _choose(self, step: _Step, movable: dict[int, str], positions: dict[str, Any], engine: "Engine") -> list[int]:
        routes = [ids for route in engine.routes().values() if (ids := [movable[v] for v in route if v in movable])]
        if not routes:
            return []
        state = [SearchState(self.problem, _starts(engine, movable))] if step.takes_state else []
        chosen = step.function(routes, engine.random, *state)
        if isinstance(chosen, str) or not isinstance(chosen, Iterable):
            raise InputError(f"destroy step {step.name!r} returned {shown(chosen)}; return a list of visits' ids")
        visits = []
        for name in chosen:
            if not isinstance(name, str) or name not in positions:
                raise InputError(f"destroy step {step.name!r} returned {shown(name)}, which is no visit's id")
            visits.append(positions[name])
        return [v for v in dict.fromkeys(visits) if v is not None]


def destroy_steps(problem: Problem, destroy: object, with_builtin: bool) -> DestroySteps | None:
    """Check the arguments `destroy` and `builtin_destroy` of `solve`. The result is None if there are no steps."""
    if destroy is None or callable(destroy):
        functions = [] if destroy is None else [destroy]
    elif isinstance(destroy, Iterable) and not isinstance(destroy, str):
        functions = list(destroy)
    else:
        raise InputError(f"destroy is {shown(destroy)}; give a function or a list of them")
    if not (functions or with_builtin):
        raise InputError("the built-in destroy steps are off, and there are no others; give some as destroy")
    steps: dict[str, _Step] = {}
    for function in functions:
        if not callable(function):
            raise InputError(f"destroy holds {shown(function)}; give a function or a list of them")
        name = _unused_name(function, steps)
        steps[name] = _Step(name, function, _takes_state(name, function))
    return DestroySteps(problem, tuple(steps.values()), with_builtin) if steps else None


def _unused_name(function: Callable[..., Any], taken: Collection[str]) -> str:
    """The function's name, with a number if an earlier step has that name."""
    named = inspect.unwrap(function)
    if isinstance(named, partial) and not hasattr(named, "__name__"):
        named = named.func
    name = str(getattr(function, "__name__", "") or getattr(named, "__name__", type(named).__name__))
    numbered = (f"{name} {number}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _takes_state(name: str, function: Callable[..., Any]) -> bool:
    """Whether the function needs a third argument. One that has a default is the user's own setting."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Some compiled functions do not tell.
        return False
    for count in (2, 3):
        try:
            signature.bind(*[None] * count)
        except TypeError:
            continue
        return count == 3
    raise InputError(
        f"destroy step {name!r} takes {signature}; it must take (routes, random) or (routes, random, state)"
    )


def _starts(engine: "Engine", names: dict[int, str]) -> dict[str, float]:
    """On the stated clock. A route that lacks a road or breaks a route rule has no timetable, and starts early."""
    timed, origin = engine.itineraries(), frame_of(engine.problem).origin
    if len(timed) < engine.totals.used:
        untimed = (Itinerary(engine.type_of[r], tuple(route)) for r, route in engine.routes().items() if r not in timed)
        timed = dict(enumerate([*timed.values(), *(earliest_times(engine.problem, route) for route in untimed)]))
    starts = (pair for route in timed.values() for pair in zip(route.visits, route.times[1:], strict=False))
    return {names[v]: start + origin for v, start in starts if v in names}
