"""What a run is asked to do, and what it tells on the way."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, get_args

from routesat._destroy import DestroySteps
from routesat.model.errors import InputError, shown
from routesat.model.fields import is_number
from routesat.model.named_fields import lists_its_fields
from routesat.model.plan import Plan
from routesat.model.rules import AnyRule

Repair = Literal["auto", "cp", "greedy"]

_DEFAULT_SECONDS = 10.0
_MOST_WORKERS = 256


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    repair: str = "auto"
    exact: bool = False
    tuning: Mapping[str, Any] = field(default_factory=dict)  # fields of `Tuning`, and under "proof" of its `Settings`
    explains: bool = True  # whether it is worth working out why the plan leaves visits out

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (is_number(self.time_limit) and 0 <= self.time_limit < math.inf):
            raise InputError(f"the time limit is {shown(self.time_limit)}; give a number of seconds, 0 or more")
        for name, low, high in (("iterations", 0, 10**18), ("workers", 1, _MOST_WORKERS), ("seed", -(2**64), 2**64)):
            value = getattr(self, name)
            whole = is_number(value) and isinstance(value, Integral)
            if (value is not None or name == "seed") and not (whole and low <= value <= high):
                raise InputError(f"{name} is {shown(value)}; give a whole number from {low:g} to {high:g}")
        if self.repair not in get_args(Repair):
            raise InputError(f"repair is {shown(self.repair)}; use 'auto', 'cp' or 'greedy'")

    @property
    def seconds(self) -> float | None:
        return _DEFAULT_SECONDS if self.time_limit is None and self.iterations is None else self.time_limit

    @property
    def cores(self) -> int:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or available or 1


@lists_its_fields
@dataclass(frozen=True)
class Progress:
    """How far a search has come. `cost` is None until a plan is complete."""

    seconds: float
    seconds_left: float | None
    iterations: int
    cost: float | None
    routes: int
    unserved: int
    stalled: float = 0.0  # seconds since the best plan was found
    bound: float | None = None  # in an exact run, a cost that no plan can beat


@dataclass(frozen=True)
class Hooks:
    """A caller's own code in the search. All but `destroy` run on the calling thread."""

    rules: Sequence[AnyRule] = ()
    destroy: DestroySteps | None = None
    stop: Callable[[Progress], object] | None = None
    on_plan: Callable[[Plan], object] | None = None
    on_progress: Callable[[Progress], None] | None = None
    pause: Callable[[float], float] = lambda seconds: 10 * seconds  # between two plans, if making one takes so long

    def __post_init__(self) -> None:
        for name in ("stop", "on_plan"):
            if (hook := getattr(self, name)) is not None and not callable(hook):
                raise InputError(f"{name} is {shown(hook)}; give a function")
