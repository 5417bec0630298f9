"""The report's list for each driver, which prints as a page of its own."""

import math
from collections.abc import Callable, Mapping
from html import escape

from routesat.io.plan_rows import extra_names
from routesat.io.report.tables import COLOURS, label, shipment_notes, short, stop_rows, table, times_of
from routesat.model.check.measured import MeasuredRoute
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Visit

_COLUMNS = 5  # the most extras that get a column each; more would not fit across a page
_WIDTH, _HEIGHT = 700, 860  # pixels for the table, on A4 or Letter


def pages(problem: Problem, plan: Plan, measured: list[MeasuredRoute]) -> str:
    time, notes, names, parts = times_of(problem), shipment_notes(problem, plan), extra_names(problem), []
    for k, route in enumerate(measured):
        windows = {visit.id: _windows(visit, time) for visit, _ in route.visits}
        uses = {visit.id: _uses(visit) for visit, _ in route.visits}
        columns: list[tuple[str, Mapping[str, str]]] = [("window", windows), ("shipment", notes), ("uses", uses)]
        header, rows = stop_rows(route.stated, time, columns + _extras([visit for visit, _ in route.visits], names))
        depart, loading = route.stated.depart, route.vehicle.loading_time
        facts = [f"{'loads from' if loading else 'departs'} <b>{time(depart)}</b>"]
        facts += [f"sets off <b>{time(depart + loading)}</b>"] * bool(loading)
        facts += [f"returns <b>{time(route.stated.back)}</b>"]
        facts += [f"stops: {len(route.visits):,}", f"distance: {short(route.distance)}"]
        facts += [f"plan: {escape(problem.name)}"] * bool(problem.name)
        parts.append(
            f'<section class="driver" style="--print: {_print_size(header, rows)}px">'
            f'<h3 style="border-color: {COLOURS[k % len(COLOURS)]}">{escape(label(route))}</h3>'
            f"<p>{' &middot; '.join(facts)}</p>{table(header, rows)}</section>"
        )
    return "\n".join(parts)


def _extras(visits: list[Visit], names: list[str]) -> list[tuple[str, Mapping[str, str]]]:
    used = [name for name in names if any(name in visit.extra for visit in visits)]
    if len(used) <= _COLUMNS:
        return [(name, {visit.id: visit.extra.get(name, "") for visit in visits}) for name in used]
    return [("details", {visit.id: " \u00b7 ".join(map(": ".join, visit.extra.items())) for visit in visits})]


def _print_size(header: list[str], rows: list[list[str]]) -> float:
    """The largest legible print in which the table is likely to fit one page. If none will, it runs on."""
    widths = [max(map(len, column)) + 2 for column in zip(header, *rows, strict=True)]
    fixed, flowing = sum(widths[:5]), sum(widths[5:])  # characters; the first columns hardly wrap
    for size in (12, 11, 10, 9, 8, 7.5):
        lines = max(1, math.ceil(1.15 * flowing / max(10, _WIDTH / (0.6 * size) - fixed)))
        if len(rows) * size * (1.4 * lines + 0.6) <= _HEIGHT:
            return size
    return 9


def _uses(visit: Visit) -> str:
    return ", ".join(name + f" ({short(amount)})" * (amount != 1) for name, amount in visit.uses.items() if amount)


def _windows(visit: Visit, time: Callable[[float], str]) -> str:
    def words(opens: float, closes: float) -> str:
        if closes == math.inf:
            return f"from {time(opens)}" * bool(opens)
        return f"{time(opens)} to {time(closes)}" if opens else f"by {time(closes)}"

    return "\n".join(words(*window) for window in visit.windows or (visit.window,))
