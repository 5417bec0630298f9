"""The one place that calls CP-SAT: on one core, repeatably, and within the run's deadline."""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from routesat.model.deadline import MAY_BE_ABANDONED, Deadline, OutOfTime
from routesat.model.itinerary import Itinerary
from routesat.model.rules import RuleSolution

# What building a model raises when a number is infinite or passes 64 bits. OR-Tools reports some as the wrong type.
TOO_LARGE = (ArithmeticError, TypeError, ValueError)
NOT_BUILT = (*TOO_LARGE, OutOfTime)

_PATIENCE = 0.15  # seconds that a solver has to return once it is told to stop. Presolve can ignore that for minutes.
# Deterministic time hardly counts some work: 0.1 of it has taken over a minute on a cumulative constraint.
# So the clock also ends a call that takes this many seconds, plus so many for each deterministic second.
_STUCK_SECONDS, _STUCK_FACTOR = 10.0, 30.0
_abandoned: list[Future[Any]] = []


class BareModel(cp_model.CpModel):
    """Without the old spellings of the methods, which take a tenth of a small region's building. Not for users."""

    def _add_pre_pep8_methods(self) -> None:
        pass


@dataclass(frozen=True)
class SolveLimits:
    deterministic_time: float  # deterministic seconds, for each call
    deadline: Deadline  # for all the calls that get these limits, and for building their models
    seed: int = 0
    on_bound: Callable[[float], None] | None = None  # is called on another thread


class Outcome(NamedTuple):
    itineraries: list[Itinerary] | None  # timed if times involve choices, on the grid; None if nothing was found
    finished: bool  # nothing better exists in the model
    deterministic_time: float
    rule_solution: RuleSolution | None = None  # for the users' rules
    numbers: tuple[int, ...] = ()  # of the itineraries' vehicles, if those rules ask


def given_up(cause: object) -> Outcome:
    """A model that is too large for CP-SAT, or for the time left, finds nothing and proves nothing."""
    logging.getLogger("routesat").debug("CP-SAT cannot take a model: %s", cause)
    return Outcome(None, False, 0.0)


class _Unanswered(cp_model.CpSolver):
    """Stands in for a solver that was not started, or whose answer is not used."""

    def __init__(self, spent: float) -> None:
        super().__init__()
        self._spent = spent

    @property
    def deterministic_time(self) -> float:
        return self._spent


def solve(model: cp_model.CpModel, limits: SolveLimits, **parameters: Any) -> tuple[cp_model.CpSolver, bool, bool]:
    """The solver after its run, whether it found a solution, and whether it finished.

    If it did neither, only its `deterministic_time` may be read.
    """
    if limits.deadline.has_passed:
        return _Unanswered(0.0), False, False
    stuck = Deadline.after(_STUCK_SECONDS + _STUCK_FACTOR * limits.deterministic_time)
    deadline, solver = limits.deadline.within(stuck.seconds_left), cp_model.CpSolver()
    settings = {
        "num_workers": 1,
        "catch_sigint_signal": False,
        # With coefficients from about 1e10, this makes OR-Tools 9.15 call feasible models infeasible.
        "auto_detect_greater_than_at_least_one_of": False,
        "random_seed": limits.seed,
        "max_deterministic_time": limits.deterministic_time,
        # CP-SAT may stop well before its own limit, so that limit only backs up the wait below.
        "max_time_in_seconds": 2 * deadline.seconds_left + 1,
    }
    for name, value in (parameters | settings).items():
        setattr(solver.parameters, name, value)
    solver.best_bound_callback = limits.on_bound
    status = _wait_for(solver, model, deadline)
    # What a stuck solver has found depends on the clock, which a run without a time limit must not.
    if status is None or (stuck.has_passed and not limits.deadline.is_timed):
        return _Unanswered(min(limits.deterministic_time, 1e6)), False, False
    if status == cp_model.MODEL_INVALID:
        given_up(model.validate())
    return solver, status in (cp_model.OPTIMAL, cp_model.FEASIBLE), status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def _wait_for(solver: cp_model.CpSolver, model: cp_model.CpModel, deadline: Deadline) -> Any:
    """The solver's status, or None if it had to be abandoned.

    It runs on another thread, since Python handles Ctrl-C only while the main one is free. It gets a copy of the model,
    since an abandoned solver goes on reading while the caller may change the original.
    """
    copy, running = BareModel(), Future[Any]()
    copy.proto.copy_from(model.proto)

    def work() -> None:
        try:
            running.set_result(solver.solve(copy))
        except BaseException as error:
            running.set_exception(error)

    threading.Thread(target=work, name=MAY_BE_ABANDONED, daemon=True).start()
    try:
        while wait([running], timeout=min(0.05, deadline.seconds_left)).not_done and not deadline.has_passed:
            pass
    finally:
        patience = time.monotonic() + _PATIENCE
        while not running.done() and time.monotonic() < patience:
            solver.stop_search()  # Repeated, since it has no effect on a solver that has not quite begun.
            wait([running], timeout=0.01)
        if not running.done():
            _abandoned[:] = [*(other for other in _abandoned if not other.done()), running]
    return running.result() if running.done() else None


@atexit.register
def _wait_for_abandoned() -> None:
    """A solver that returns while the interpreter shuts down can crash it, so those that are nearly done may finish."""
    wait(_abandoned, timeout=0.5)
