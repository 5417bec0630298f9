"""From a plan of the problem that is left to one of the whole day."""

import math
from dataclasses import replace

from routesat.model.check.verdict import check_routes
from routesat.model.figures import OPTIMAL_WITHIN
from routesat.model.itinerary import overruns_of, routes_of, timed_itineraries, with_overruns
from routesat.model.plan import Conflict, Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.clashes import listed
from routesat.model.reduce.frame import revised
from routesat.model.reduce.remedies import without_remedy
from routesat.model.replan.changes import changes, matched
from routesat.model.replan.remainder import Remainder
from routesat.model.replan.vehicles import Resumed, journey
from routesat.model.replan.wording import in_users_words
from routesat.model.rules import RuleConflict


def whole_day(rest: Remainder, plan: Plan) -> Plan:
    """The checker prices it on the stated problem. `stats["replan"]` says what changed, and what was missed."""
    stats = {key: value for key, value in plan.stats.items() if key != "start"}
    if plan.conflict and rest.ties.held_services and not isinstance(plan.conflict, RuleConflict):
        plan = replace(plan, status="unknown", conflict=None)  # Vehicles that were ruled out may allow a plan.
    conflict = plan.conflict and (rest.conflict() or _stated_conflict(rest, plan.conflict))
    if plan.cost is None and not plan.unserved:
        return replace(plan, conflict=conflict, stats=stats)
    stated, by_number = rest.stated, _routes(rest, plan)
    joined = [route for _, route in sorted(by_number.items())]
    overruns = overruns_of(stated, (outing.so_far for outing in rest.past.outings))
    routes = with_overruns(routes_of(stated, timed_itineraries(stated, joined)), overruns)
    verdict = check_routes(stated, routes, partial=True)
    stats["replan"] = changes(rest.past, by_number) | {"missed": list(verdict.faults)}
    if plan.cost is None:
        return replace(plan, routes=routes, unserved=_unserved(rest, plan, routes), conflict=conflict, stats=stats)
    terms = verdict.terms if math.isfinite(verdict.cost) else _finite_terms(stated, routes, plan)
    terms |= {"rules": plan.terms["rules"]} if "rules" in plan.terms else {}
    cost = math.fsum(terms.values())
    bound, status = None, "unknown" if plan.status == "unknown" else "feasible"
    if plan.bound is not None and rest.is_faithful and math.isfinite(verdict.cost):
        unproved = max(0.0, terms.get("overload", 0.0) - plan.terms.get("overload", 0.0))
        bound = plan.bound + (cost - plan.cost) - unproved
        status = "optimal" if plan.status == "optimal" and (not unproved or cost - bound <= OPTIMAL_WITHIN) else status
        bound = bound if status == "unknown" else min(bound, cost)
    if "history" in stats:
        stats["history"] = [[seconds, value + cost - plan.cost] for seconds, value in stats["history"]]
    return Plan(status, cost, routes, terms, bound, _unserved(rest, plan, routes), stats=stats, values=plan.values)


def past_cost(rest: Remainder) -> float:
    """About how much more a plan costs for the whole day than for the problem that is left."""
    anchored = (each for each in rest.start() if rest.problem.vehicles[each.vehicle].id in rest.resumed)
    homeward = []
    for itinerary in anchored:
        each = rest.resumed[rest.problem.vehicles[itinerary.vehicle].id]
        back = each.depart if each.outing.is_done else _home(rest.stated, each)
        times = (each.depart, *[each.begins] * len(each.markers), back)
        homeward.append(itinerary._replace(visits=itinerary.visits[: len(each.markers)], times=times, reloads=()))
    routes = routes_of(rest.problem, [itinerary._replace(breaks=()) for itinerary in homeward])
    joined = _routes(rest, Plan("unknown", None, routes, {})).values()
    day, left = check_routes(rest.stated, joined), check_routes(rest.problem, routes)
    extra = (day.cost - day.terms.get("skipped", 0.0)) - (left.cost - left.terms.get("skipped", 0.0))
    return extra if math.isfinite(extra) else 0.0


def _routes(rest: Remainder, plan: Plan) -> dict[int, Route]:
    """By the position in the running plan of the same vehicle's route. Other vehicles come after those."""
    found = {route.vehicle: route for route in plan.routes}
    routes = {each.outing.number: _joined(rest, each, found.get(name)) for name, each in rest.resumed.items()}
    fresh = [route for route in plan.routes if route.vehicle not in rest.resumed]
    routes |= matched(rest.past, fresh)
    return {number: route for number, route in routes.items() if any(stop.visit for stop in route.stops)}


def _joined(rest: Remainder, each: Resumed, route: Route | None) -> Route:
    fixed = each.outing.so_far
    if each.outing.is_done:
        return fixed
    if route is None or all(stop.visit != each.markers[-1].id for stop in route.stops):  # The plan is partial.
        return replace(fixed, back=_home(rest.stated, each))
    first = next(k for k, stop in enumerate(route.stops) if stop.visit == each.markers[-1].id)
    stops = []
    for k, stop in enumerate(route.stops):
        if stop.visit not in rest.markers and (stop.visit or k > first or stop.start >= each.free):
            stops.append(stop)
        elif not stop.visit and each.depart < each.begins >= rest.now:
            # A reload that takes no time has slipped in before a fixed stop that is still to come. It can follow it.
            stops.append(replace(stop, start=each.free))
    return replace(fixed, back=route.back, stops=(*fixed.stops, *stops), breaks=fixed.breaks + route.breaks)


def _home(problem: Problem, each: Resumed) -> float:
    back = journey(problem, each.outing.vehicle, each.place, each.free, [None]).end
    return back if back < math.inf else each.free


def _finite_terms(problem: Problem, routes: tuple[Route, ...], plan: Plan) -> dict[str, float]:
    """A start that its curve forbids has no price. Any other term that the past leaves without one counts from now."""
    starts = {stop.visit: stop.start for route in routes for stop in route.stops}
    visits = tuple(
        revised(v, start_cost=None)
        if v.start_cost and v.id in starts and v.start_cost.at(starts[v.id]) == math.inf
        else v
        for v in problem.visits
    )
    terms = check_routes(revised(problem, visits=visits), routes, partial=True).terms
    return {name: cost if math.isfinite(cost) else plan.terms.get(name, 0.0) for name, cost in terms.items()}


def _unserved(rest: Remainder, plan: Plan, routes: tuple[Route, ...]) -> tuple[Unserved, ...]:
    served = {stop.visit for route in routes for stop in route.stops}
    reasons = {stop.visit: "no place for it was found" for route in plan.routes for stop in route.stops}
    # A remedy was checked on the problem that is left, whose vehicles are not the user's.
    for left in plan.unserved:
        reasons[left.visit] = rest.ruled_out.get(left.visit) or in_users_words(rest, without_remedy(left.reason))
    names = (
        visit.id for visit in rest.stated.visits if visit.id not in served and visit.id not in rest.ties.passed_over
    )
    return tuple(Unserved(name, reasons[name]) for name in names if name in reasons)


def _stated_conflict(rest: Remainder, conflict: Conflict) -> Conflict:
    """The solver may name a marker among the visits that clash. It stands for the past, which the ending covers."""
    positions, message = list(rest.ties.dependencies), conflict.message
    visits = tuple(name for name in conflict.visits if name not in rest.markers)
    if visits:
        message = message.replace(listed(conflict.visits), listed(visits))
    return type(conflict)(
        visits,
        tuple(positions[k] for k in conflict.dependencies),
        f"{in_users_words(rest, message)} That is given what has happened by {rest.stated.moment(rest.now)}.",
    )
