"""Problems and plans in a few lines, for people."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routesat.model.plan import Plan
    from routesat.model.problem import Problem

MOST_UNSERVED_SHOWN = 10
CHANGES = {"added": "", "dropped": "", "moved": " to another vehicle", "requoted": " out of the quoted window"}
MEANING = {
    "optimal": "no plan is cheaper",
    "feasible": "keeps every rule",
    "unknown": "no complete plan was found, though one may exist",
    "infeasible": "no plan can keep every rule",
}


def number(value: float) -> str:
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def row(label: str, text: str) -> str:
    return f"{label:<9} {text}"


def tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def fleet_size(problem: "Problem") -> int:
    return sum(vehicle.count for vehicle in problem.vehicles)


def describe_problem(problem: "Problem", file: Path) -> str:
    return f"{file}: {count(len(problem.visits), 'visit')}, {count(fleet_size(problem), 'vehicle')}"


def gap(cost: float | None, bound: float) -> str:
    return f", gap {max(0.0, cost - bound) / abs(cost):.2%}" if cost else ""


def cost_lines(cost: float, terms: Mapping[str, float]) -> list[str]:
    return [row("Cost", number(cost)), *(row("", f"{name} {number(value)}") for name, value in terms.items())]


def obstacles(plan: "Plan") -> list[str]:
    """Why a plan is not complete; nothing when it is."""
    if plan.status not in ("unknown", "infeasible"):
        return []
    lines = [row("Conflict", plan.conflict.message)] if plan.conflict else []
    lines += [row("Unserved", f"{left.visit}: {left.reason}") for left in plan.unserved[:MOST_UNSERVED_SHOWN]]
    if len(plan.unserved) > MOST_UNSERVED_SHOWN:
        lines.append(row("", f"and {len(plan.unserved) - MOST_UNSERVED_SHOWN} more; the JSON plan lists them all"))
    return lines


def _skipped(plan: "Plan") -> list[str]:
    """The optional visits of which there is more to say than that they did not pay."""
    from routesat.model.reduce.reasons import SKIPPED

    told = [left for left in plan.unserved if not left.reason.startswith(SKIPPED) or "it fits" in left.reason]
    return [row("", f"{left.visit}: {left.reason}") for left in told[:MOST_UNSERVED_SHOWN]]


def _punctuality(problem: "Problem", plan: "Plan") -> list[str]:
    """How many visits miss the times that their curves prefer, and by how much at most."""
    wishes = {visit.id: visit.start_cost.preferred(*visit.allowed) for visit in problem.visits if visit.start_cost}
    stops = [(stop.start, wishes[stop.visit]) for route in plan.routes for stop in route.stops if stop.visit in wishes]
    lines = []
    for label, misses in (
        ("Early", [soon - t for t, (soon, _) in stops]),
        ("Late", [t - due for t, (_, due) in stops]),
    ):
        missed = [miss for miss in misses if miss > 1e-5]
        worst = f", by at most {number(round(max(missed), 3))}" if missed else ""
        lines.append(row(label, count(len(missed), "visit") + worst))
    return lines if stops else []


def _spread(problem: "Problem", plan: "Plan") -> list[str]:
    from routesat.model.check.costs import workload
    from routesat.model.check.measured import measured_routes

    if not problem.balance_cost or not plan.routes:
        return []
    work = [workload(route, problem.balance_cost.by) for route in measured_routes(problem, plan.routes)]
    least, most, mean = (number(round(each, 1)) for each in (min(work), max(work), sum(work) / len(work)))
    return [row("Spread", f"{problem.balance_cost.by} from {least} to {most} on a route, mean {mean}")]


def _changes(problem: "Problem", plan: "Plan") -> list[str]:
    """What planning again has changed, and what the past has missed."""
    if not (news := plan.stats.get("replan")):
        return []
    lines = [row("Now", f"{problem.moment(news['now'])}, with {count(news['fixed'], 'visit')} fixed")]
    for key, how in CHANGES.items():
        if names := news[key]:
            more = f" and {len(names) - MOST_UNSERVED_SHOWN} more" * (len(names) > MOST_UNSERVED_SHOWN)
            listed = ", ".join(names[:MOST_UNSERVED_SHOWN]) + more
            lines.append(row(key.capitalize(), f"{count(len(names), 'visit')}{how}: {listed}"))
    return lines + [row("Missed", fault) for fault in news["missed"]]


def summarise(problem: "Problem", plan: "Plan", *, interrupted: bool, written: Iterable[Path]) -> list[str]:
    meaning = MEANING[plan.status]
    if "replan" in plan.stats and plan.status != "unknown":
        meaning += ", but for what was missed" if plan.stats["replan"]["missed"] else ", given the past"
    lines = [row("Status", f"{plan.status}: {meaning}{' (interrupted)' if interrupted else ''}")]
    if plan.stats.get("search") == "none" and plan.status != "optimal":
        lines.append(row("Search", "none: the run ended before its first step, so a longer one may do much better"))
    if plan.cost is not None:
        lines += cost_lines(plan.cost, plan.terms)
    if plan.bound is not None:
        lines.append(
            row("Bound", number(plan.bound) + gap(plan.cost if plan.status != "unknown" else None, plan.bound))
        )
    if plan.status == "infeasible" and plan.routes:
        served = sum(stop.reload is None for route in plan.routes for stop in route.stops)
        lines.append(row("Routed", f"{count(served, 'visit')}, with {len(plan.unserved):,} left out"))
    if plan.status != "infeasible" or plan.routes:
        lines.append(row("Vehicles", f"{len(plan.routes)} of {fleet_size(problem)}"))
    reloads = sum(stop.reload is not None for route in plan.routes for stop in route.stops)
    for label, made in (("Reloads", reloads), ("Breaks", sum(len(route.breaks) for route in plan.routes))):
        lines += [row(label, f"{made:,}")] * bool(made)
    if problem.clock and plan.routes:
        day = min(route.depart for route in plan.routes), max(route.back for route in plan.routes)
        lines.append(row("Day", " to ".join(problem.moment(round(time)) for time in day)))
    if plan.status in ("optimal", "feasible") and plan.unserved:
        lines.append(row("Skipped", count(len(plan.unserved), "optional visit")))
        lines += _skipped(plan)
    if (start := plan.stats.get("start")) and (start["dropped"] or start["missing"]):
        lines.append(
            row(
                "Start",
                f"repaired: {count(start['dropped'], 'visit')} broke a rule, and {start['missing']} had to be placed",
            )
        )
    lines += _changes(problem, plan) + _spread(problem, plan) + _punctuality(problem, plan)
    if plan.stats.get("timing") == "limited":
        lines.append(row("Times", "valid, but a limit cut the search for the best ones short"))
    lines += [row("Rounding", ", ".join(sorted({travel.rounding for travel, _ in problem.travels}))), *obstacles(plan)]
    return lines + [row("Written", str(path)) for path in written]
