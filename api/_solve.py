"""`solve`: picks the parts of a run and runs them."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from routesat._check import model_rules
from routesat._engines import announce_compiling, engine_for
from routesat._options import Destroy, Hooks, Options, Progress, Repair
from routesat._partial import with_routes
from routesat._plans import empty_plan, infeasible_plan
from routesat._progress_bar import progress_bar
from routesat._watcher import Watcher
from routesat.lns.tuning import tuned_for
from routesat.model.errors import InputError
from routesat.model.itinerary import Itinerary, itineraries_of, with_extras
from routesat.model.plan import Conflict, Plan
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reduction import reduced
from routesat.model.rules import AnyRule, RuleConflict, RuleError, as_rules


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    repair: Repair = "auto",
    exact: bool = False,
    start: Plan | None = None,
    now: float | str | None = None,
    rules: Iterable[AnyRule] = (),
    destroy: Destroy | None = None,
    stop: Callable[[Progress], object] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
    progress: bool = True,
) -> Plan:
    """Search for the cheapest plan, and return the best one found. Its `status` says whether it is complete.

    The search ends after `time_limit` seconds or `iterations` steps, or when `stop` returns true; with none of them,
    after 10 seconds. It uses `workers` cores, by default all. `repair` is "auto", "cp" or "greedy". It begins from the
    plan `start`, repaired if the problem has changed. Every plan keeps the `rules`; if none can, `RuleError` is raised.
    `destroy(routes, random)` picks ids to remove, in some of the steps. `on_plan` receives ever better complete plans,
    on the calling thread, and last of all the one that is returned. With `exact`, the plan gets a `bound`, and the run
    ends once that proves it optimal. With `now`, a number or a clock time, `start` is the running plan: what has
    happened by then stays, and the rest is planned again. In a notebook a bar shows, unless `progress` is false.
    """
    started = time.monotonic()
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"solve takes a Problem, not a {found}; use read, Problem.from_dict or Model.problem")
    options = Options(time_limit, iterations, seed, workers, repair, bool(exact))
    if not isinstance(start, Plan | None):
        raise InputError(f"start takes a Plan, not a {type(start).__name__}; use an earlier result or Plan.from_dict")
    with progress_bar(options, progress) as show:
        hooks = Hooks(as_rules(rules or ()), destroy, stop, on_plan, show)
        if now is None:
            routes = itineraries_of(problem, start, lenient=True) if start else None
            plan = run(problem, options, hooks, started=started, start=routes)
        else:
            from routesat._replan import remainder, replan

            plan = replan(remainder(problem, start, now), hooks, partial(run, options=options, started=started))
    if isinstance(plan.conflict, RuleConflict):
        raise RuleError(plan.conflict.message)
    return with_extras(problem, plan)


def run(
    problem: Problem,
    options: Options,
    hooks: Hooks,
    *,
    started: float,
    start: Sequence[Itinerary] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """`solve` for a command, whose clock began at `started` and which may set `stop`."""
    plan = _search(problem, options, hooks, started=started, start=start, stop=stop)
    if plan.conflict is None or isinstance(plan.conflict, RuleConflict):
        return plan
    return with_routes(problem, plan, options, hooks, start, partial(_search, stop=stop))


def _search(
    problem: Problem,
    options: Options,
    hooks: Hooks,
    *,
    started: float,
    start: Sequence[Itinerary] | None,
    stop: threading.Event | None,
) -> Plan:
    """It ends at the first conflict."""
    patiently = partial(_unless_stopped, stop) if stop else lambda work: work()
    stop = stop or threading.Event()
    if isinstance(times := reduced(problem, rules=hooks.rules), Conflict):
        return infeasible_plan(times, _idle_stats(started, options))
    rule_model, tuning = model_rules(problem, hooks.rules, times), dict(options.tuning)
    proof = tuning.pop("proof", {})
    if (engine := patiently(lambda: engine_for(times, tuned_for(len(problem.visits), tuning), rule_model))) is None:
        return empty_plan(problem, _idle_stats(started, options) | {"search": "none"})
    started += engine.compile_seconds
    if options.exact:
        from routesat._prover import Prover, uses_tree
        from routesat.exact.kernels import compile_kernels
        from routesat.exact.tree import Settings

        if uses_tree(engine.times, bool(rule_model)):
            started += patiently(lambda: compile_kernels(announce_compiling)) or 0.0
    if engine.rule_model:
        from routesat.cp.solver import SolveLimits

        seconds = math.inf if options.seconds is None else max(1.0, started + options.seconds - time.monotonic())
        found = engine.rule_model.any_solution(SolveLimits(math.inf, seconds, stop=stop))
        if isinstance(found, Conflict):
            return infeasible_plan(found, _idle_stats(started, options))
        engine.rule_solution = found
    notes = {}
    if start is not None:
        dropped = engine.adopt(frame_of(times.problem).inward(start))
        notes["start"] = {"dropped": dropped, "missing": int(engine.totals.missing)}
        if not rule_model:  # Untimed routes do not say which breaks were over before the departure.
            engine.improve_breaks()
    watcher = Watcher(engine, options, hooks, started, stop, notes)
    if options.exact and (engine.rule_solution or not rule_model):
        return Prover(watcher, Settings(**proof)).run()
    return watcher.run()


def _unless_stopped(stop: threading.Event, work: Callable[[], Any]) -> Any:
    """A compile cannot be interrupted, so it runs aside and can be left behind. The result is then None."""
    result: Future[Any] = Future()

    def aside() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=aside, daemon=True).start()
    while True:
        is_last = stop.is_set()
        with suppress(TimeoutError):
            return result.result(0.7 if is_last else 0.1)
        if is_last:
            return None


def _idle_stats(started: float, options: Options) -> dict[str, Any]:
    repairs = {name: {"calls": 0, "improved": 0, "seconds": 0.0} for name in ("greedy", "cp")}
    return {"seconds": round(time.monotonic() - started, 3), "seed": int(options.seed), "repairs": repairs}
