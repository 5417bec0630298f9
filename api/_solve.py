"""`solve`: picks the parts of a run and runs them."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from routesat._options import Options, Progress
from routesat._plans import checked_plan, infeasible_plan
from routesat.lns.engine import Engine
from routesat.lns.team import Team
from routesat.lns.tuning import Tuning
from routesat.model.errors import InputError
from routesat.model.itinerary import Itinerary, itineraries_of
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.screen import screen

_PUBLISHING_SHARE = 0.1  # of the time, at most, goes into making plans for `on_plan`


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    repair: str = "auto",
    start: Plan | None = None,
    on_plan: Callable[[Plan], object] | None = None,
) -> Plan:
    """Search for the cheapest plan, and return the best one found. Its `status` says whether it is complete.

    The search ends after `time_limit` seconds or `iterations` steps; with neither, after 10 seconds. It uses `workers`
    cores, by default all. `repair` is "auto", "cp" or "greedy". `on_plan` receives ever better complete plans, on the
    calling thread, and last of all the one that is returned. The search begins from the plan `start`, repaired if the
    problem has changed.
    """
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"solve takes a Problem, not a {found}; use read, Problem.from_dict or Model.problem")
    options = Options(time_limit, iterations, seed, workers, repair)
    if not isinstance(start, Plan | None):
        raise InputError(f"start takes a Plan, not a {type(start).__name__}; use an earlier result or Plan.from_dict")
    routes = itineraries_of(problem, start, lenient=True) if start else None
    return run(problem, options, started=time.monotonic(), start=routes, on_plan=on_plan)


def run(
    problem: Problem,
    options: Options,
    *,
    started: float,
    start: Sequence[Itinerary] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """`solve` for a command, whose clock began at `started` and which may set `stop`."""
    if conflict := screen(problem):
        idle = {"calls": 0, "improved": 0, "seconds": 0.0}
        return infeasible_plan(conflict, _stats(started, options) | {"repairs": {"greedy": idle, "cp": dict(idle)}})
    engine = Engine(problem, Tuning(), announce_compiling)
    notes = {}
    if start is not None:
        notes["start"] = {"dropped": engine.adopt(start), "missing": int(engine.run.missing)}
    watcher = _Watcher(engine, options, started + engine.compile_seconds, on_plan, on_progress)
    watcher.notes = notes
    watcher.team.run(options.repair, watcher.tick, stop)
    return watcher.publish()


def announce_compiling() -> None:
    print("routesat: compiling kernels for this kind of problem; this happens once.", file=sys.stderr, flush=True)


def _stats(started: float, options: Options) -> dict[str, Any]:
    return {"seconds": round(time.monotonic() - started, 3), "seed": int(options.seed)}


class _Watcher:
    """Turns what the team finds into plans and progress."""

    def __init__(
        self,
        engine: Engine,
        options: Options,
        started: float,
        on_plan: Callable[[Plan], object] | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self.options, self.started, self.on_plan, self.on_progress = options, started, on_plan, on_progress
        self.notes: dict[str, Any] = {}  # for every plan's stats
        self.clerk = engine.fork(thorough=True)  # times the plans, so that the search's own engine is never disturbed
        self.deadline = None if options.seconds is None else started + options.seconds
        self.team = Team(engine, options.cores, options.seed, self.deadline, options.iterations)
        self.seen, self.published, self.not_before = self.team.incumbent.rank, float("inf"), 0.0

    def tick(self) -> None:
        incumbent, now = self.team.incumbent, time.monotonic()
        missing, cost = incumbent.rank
        if self.on_plan and incumbent.is_complete and incumbent.rank != self.seen and now >= self.not_before:
            self.publish()
        if self.on_progress:
            left = None if self.deadline is None else max(0.0, self.deadline - now)
            shown = cost if incumbent.is_complete else None
            routes = len(incumbent.routes)
            self.on_progress(Progress(now - self.started, left, self.team.iterations, shown, routes, int(missing)))

    def publish(self) -> Plan:
        began, team = time.monotonic(), self.team
        self.seen = team.incumbent.rank
        stats = (
            _stats(self.started, self.options) | {"iterations": team.iterations, "repairs": team.repairs()} | self.notes
        )
        if team.incumbent.conflict:
            return infeasible_plan(team.incumbent.conflict, stats)
        plan = checked_plan(self.clerk, team.incumbent.routes, stats)
        self.not_before = began + (time.monotonic() - began) / _PUBLISHING_SHARE
        if self.on_plan and plan.status == "feasible" and plan.cost is not None and plan.cost < self.published:
            self.published = plan.cost
            self.on_plan(plan)
        return plan
