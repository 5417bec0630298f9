"""The report's list for each driver, which prints as a page of its own."""

import math
from collections.abc import Callable, Mapping
from html import escape

from routesat.io.plan_rows import extra_names
from routesat.io.report.tables import COLOURS, label, shipment_notes, short, stop_table, times_of
from routesat.model.check.tour import Tour
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Visit

_ROOMY = 25  # stops on a page of the usual print; more get smaller print


def pages(problem: Problem, plan: Plan, tours: list[Tour]) -> str:
    time, notes, names, parts = times_of(problem), shipment_notes(problem, plan), extra_names(problem), []
    for k, tour in enumerate(tours):
        route, windows = tour.route, {visit.id: _windows(visit, time) for visit, _ in tour.visits}
        columns: list[tuple[str, Mapping[str, str]]] = [("window", windows), ("shipment", notes)]
        columns += [(name, {visit.id: visit.extra.get(name, "") for visit, _ in tour.visits}) for name in names]
        facts = [f"departs <b>{time(route.depart)}</b>", f"returns <b>{time(route.back)}</b>"]
        facts += [f"stops: {len(tour.visits):,}", f"distance: {short(tour.distance)}"]
        facts += [f"plan: {escape(problem.name)}"] * bool(problem.name)
        parts.append(
            f'<section class="driver{" long" * (len(route.stops) > _ROOMY)}">'
            f'<h3 style="border-color: {COLOURS[k % len(COLOURS)]}">{escape(label(tour))}</h3>'
            f"<p>{' &middot; '.join(facts)}</p>{stop_table(route, time, columns)}</section>"
        )
    return "\n".join(parts)


def _windows(visit: Visit, time: Callable[[float], str]) -> str:
    def words(opens: float, closes: float) -> str:
        if closes == math.inf:
            return f"from {time(opens)}" * bool(opens)
        return f"{time(opens)} to {time(closes)}" if opens else f"by {time(closes)}"

    return "\n".join(words(*window) for window in visit.windows or (visit.window,))
