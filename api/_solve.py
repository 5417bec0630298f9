"""`solve`: picks the parts of a run and runs them."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from routesat._check import model_rules
from routesat._clock import Clock
from routesat._destroy import Destroy, destroy_steps
from routesat._engines import announce_compiling, engine_for
from routesat._options import Hooks, Options, Progress, Repair
from routesat._partial import with_routes
from routesat._plans import empty_plan, infeasible_plan
from routesat._progress_bar import progress_bar
from routesat._start import no_worse_than
from routesat._timing import adopt_whole
from routesat._watcher import Watcher
from routesat.io.waiting import aside
from routesat.lns.budget import CP_CALL_STEPS
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import tuned_for
from routesat.model.deadline import Deadline, OutOfTime, Stop
from routesat.model.errors import InputError
from routesat.model.itinerary import Itinerary, given_itineraries, now_of, with_extras
from routesat.model.plan import Conflict, Plan
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.restatement import Restatement, titled
from routesat.model.rules import AnyRule, Rule, RuleConflict, RuleError, RuleSolution, as_rules

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel

T = TypeVar("T")
_PIECE_TIME = 0.05  # deterministic seconds for each piece of a large rule model
_LEAST_RULE_TIME = 5.0  # deterministic seconds to find values that keep the users' rules, however few the iterations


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
    destroy: Destroy | Iterable[Destroy] | None = None,
    builtin_destroy: bool = True,
    stop: Callable[[Progress], object] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
    progress: bool = True,
) -> Plan:
    """Search for the cheapest plan, and return the best one found. Its `status` says whether it is complete.

    The search ends after `time_limit` seconds or `iterations` steps, or when `stop` returns true; with none of them,
    after 10 seconds. It uses `workers` cores, by default all. `repair` is "auto", "cp" or "greedy". It begins from the
    plan `start`, repaired if the problem has changed. Every plan keeps the `rules`; if none can, `RuleError` is raised.
    `on_plan` receives ever better complete plans, on the calling thread, and last of all the one that is returned.
    With `exact`, the plan gets a `bound`, and the run ends once that proves it optimal. With `now`, a number or a clock
    time, `start` is the running plan: what has happened by then stays, and the rest is planned again. In a notebook a
    bar shows, unless `progress` is false.

    `destroy` is a function `(routes, random)` that picks the ids to remove in a step, or a list of such functions. One
    that needs a third argument finds the `problem` and the visits' `starts` in it. They make some of the steps, or all
    if `builtin_destroy` is false. `stats["destroy"]` has the `calls`, `gains` and `seconds` of each, by its name.
    """
    started = time.monotonic()
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"solve takes a Problem, not a {found}; use read, Problem.from_dict or Model.problem")
    options = Options(time_limit, iterations, seed, workers, repair, bool(exact))
    if not isinstance(start, Plan | None):
        raise InputError(f"start takes a Plan, not a {type(start).__name__}; use an earlier result or Plan.from_dict")
    steps = destroy_steps(problem, destroy, bool(builtin_destroy))
    with progress_bar(options, progress) as show:
        hooks = Hooks(as_rules(rules or ()), steps, stop, on_plan, show)
        if (now := now_of(start) if now is None else now) is None:
            routes = given_itineraries(problem, start, lenient=True) if start else None
            plan = run(problem, options, hooks, started=started, start=routes)
        else:
            from routesat._replan import remainder, replan

            rest = remainder(problem, start, now)
            hooks = replace(hooks, destroy=steps and steps.for_the_rest(rest))
            plan = replan(rest, hooks, partial(run, options=options, started=started), options.seconds)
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
    stop: Stop | None = None,
) -> Plan:
    """`solve` for a command, whose clock began at `started` and which may set `stop`."""
    clock = Clock(options, hooks, started, stop or Stop())
    search = partial(_search, clock=clock, is_command=stop is not None)

    def best_plan(hooks: Hooks) -> Plan:
        plan = search(problem, options, hooks, start)
        if plan.conflict is None or isinstance(plan.conflict, RuleConflict):
            return plan
        return with_routes(problem, plan, options, hooks, start, clock, search)

    plan = no_worse_than(start, problem, hooks, best_plan, clock.screening) if start else best_plan(hooks)
    if clock.error:
        raise clock.error
    return plan


def _search(
    problem: Problem,
    options: Options,
    hooks: Hooks,
    start: Sequence[Itinerary] | None,
    *,
    clock: Clock,
    is_command: bool,
) -> Plan:
    """One search, which ends at the first conflict."""
    clock.begin(options, hooks, len(problem.visits))
    tuning = dict(options.tuning)
    proof = tuning.pop("proof", {})
    try:
        engine, restatement = _set_up(problem, replace(options, tuning=tuning), hooks, clock, is_command)
    except OutOfTime:
        return empty_plan(problem, clock.why_it_ended, _idle_stats(clock, options) | {"search": "none"})
    if isinstance(engine, Conflict):
        return infeasible_plan(engine, _idle_stats(clock, options))
    if engine.rule_model and not engine.rule_solution:
        reason = f"the run ended before any way to keep the {titled(engine.rule_model.rules)} was found"
        return empty_plan(problem, reason, _idle_stats(clock, options) | {"search": "none"})
    notes = {}
    if start is not None:
        engine.deadline = clock.for_set_up()
        dropped = adopt_whole(engine, frame_of(engine.times.problem).inward(start), clock.deadline.share(0.3))
        notes["start"] = {"dropped": dropped, "missing": int(engine.totals.missing)}
        if not engine.rule_model:  # Untimed routes do not say which breaks were over before the departure.
            engine.improve_breaks()
    watcher = Watcher(engine, options, hooks, clock, notes, restatement)
    if options.exact:
        from routesat._prover import Prover
        from routesat.exact.tree import Settings

        return Prover(watcher, Settings(**proof)).run()
    return watcher.run()


def _set_up(
    problem: Problem, options: Options, hooks: Hooks, clock: Clock, is_command: bool
) -> tuple[Engine | Conflict, Restatement]:
    """An engine that is ready to search, or a quick proof that there is no plan. Raises `OutOfTime`.

    Also what has been added to the engine's problem in place of the users' rules.
    """

    def patiently(work: Callable[[], T], deadline: Deadline) -> T:
        """A compile or a user's own code cannot be interrupted, but a command can end without waiting for it."""
        return aside(work, deadline.check) if is_command else work()

    def until_stopped() -> Deadline:
        return replace(clock.for_set_up(), at=math.inf, pulse=None)

    deadline = clock.for_set_up(len(problem.visits))
    times = patiently(lambda: reduced(problem, rules=hooks.rules, deadline=clock.screening), deadline)
    if isinstance(times, Conflict):
        return times, Restatement()
    if any(isinstance(rule, Rule) for rule in hooks.rules):
        import routesat.cp.rules.model  # noqa: F401  It loads slowly, which must not take the rules' least time.
    deadline = clock.for_set_up()
    rule_model = patiently(lambda: model_rules(problem, hooks.rules, times, deadline), deadline)
    restatement = rule_model.restatement if rule_model else Restatement()
    if rule_model and rule_model.clash:
        return rule_model.clash, restatement
    if rule_model:
        rule_model.divide(deadline.share(0.5))
    tuning = tuned_for(len(problem.visits), options.tuning)
    engine = patiently(lambda: engine_for(times, tuning, rule_model), until_stopped())
    clock.excuse(engine.compile_seconds)
    if options.exact:
        from routesat._prover import uses_tree
        from routesat.exact.kernels import compile_kernels

        if uses_tree(engine.times, bool(engine.rule_model)):
            with suppress(OutOfTime):  # There is still a first plan to make, and no proof will begin.
                clock.excuse(patiently(lambda: compile_kernels(announce_compiling), until_stopped()))
    if engine.rule_model:
        if isinstance(found := _any_solution(engine.rule_model, options, clock.for_set_up()), Conflict):
            return found, restatement
        engine.rule_solution = found
    return engine, restatement


def _any_solution(rule_model: "RuleModel", options: Options, deadline: Deadline) -> RuleSolution | Conflict | None:
    """Rules may be hard to satisfy and hard to refute, so the number of iterations limits this too."""
    from routesat.cp.rules.pieces import fit_in_pieces
    from routesat.cp.solver import SolveLimits

    counted = math.inf if options.iterations is None else options.iterations / CP_CALL_STEPS
    if rule_model.is_about_times:
        limits = SolveLimits(_PIECE_TIME, deadline.share(0.5))
        if found := fit_in_pieces(rule_model, rule_model.reduction, {}, 1.0, limits).rule_solution:
            return found
    return rule_model.any_solution(SolveLimits(max(_LEAST_RULE_TIME, counted), deadline))


def _idle_stats(clock: Clock, options: Options) -> dict[str, Any]:
    repairs = {name: {"calls": 0, "improved": 0, "seconds": 0.0} for name in ("greedy", "cp")}
    return {"seconds": round(clock.seconds, 3), "seed": int(options.seed), "repairs": repairs}
