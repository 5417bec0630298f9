"""The report: a plan on one page."""

import warnings
from collections.abc import Callable, Sequence
from html import escape

from routesat.io.report import drivers, load_chart, resource_chart, route_map, timeline
from routesat.io.report.backdrop import Tiles, streets
from routesat.io.report.page import Chart, chart, page
from routesat.io.report.tables import COLOURS, left_out, short
from routesat.io.roads.network import Network
from routesat.io.sheets.notes import some
from routesat.model.check.measured import MeasuredRoute, measured_routes
from routesat.model.errors import InputError, InputWarning
from routesat.model.fields import is_list, is_number
from routesat.model.plan import Plan, replanned_at
from routesat.model.problem import Problem


def write(
    problem: Problem,
    plan: Plan,
    faults: Sequence[str] = (),
    doubts: Sequence[str] = (),
    roads: Network | None = None,
    tiles: Tiles | None = None,
) -> str:
    """`faults` are the rules that the plan breaks, if it is a user's own. `doubts` are about the input."""
    measured, told = measured_routes(problem, plan.routes), list(doubts)

    def doubt(text: str) -> None:
        told.append(text)
        warnings.warn(text, InputWarning, stacklevel=1)

    if tiles and not route_map.is_on_earth(problem):
        doubt("--tiles is not used, as the places have no latitude and longitude")
        tiles = None
    drawn, about_map = _map(problem, plan, measured, roads, tiles, doubt)
    charts = {"map": drawn}
    charts |= {"timeline": timeline.draw(problem, plan, measured)} if measured else {}
    charts |= {"load": load_chart.draw(problem, measured)} if any(route.vehicle.capacity for route in measured) else {}
    charts |= {"resources": resource_chart.draw(problem, measured)} if measured and problem.resources else {}
    charts |= _terms(plan) | _convergence(plan)

    def section(title: str, key: str, hint: str = "", otherwise: str = "none") -> str:
        content = f'<p class="hint">{hint}</p><div id="{key}"></div>' if key in charts else f"<p>{otherwise}</p>"
        return f"<h2>{title}</h2>{content}"

    hint = f'<span class="screen">Drag to zoom. Double-click a route in the legend to see it alone.</span> {about_map}'
    absent = left_out(plan, problem)
    body = [
        f"<p>{_headline(problem, plan, 'invalid' if faults else plan.status)}</p>",
        *(f'<p class="fault">{escape(fault)}</p>' for fault in faults),
        *_past(problem, plan),
        *(f'<p class="doubt"><b>Warning:</b> {escape(text)}</p>' for text in told),
        f'<div class="columns"><div>{section("Map", "map", hint)}</div>',
        f'<div class="screen">{section("Cost by term", "terms")}',
        section("Convergence", "convergence", otherwise="This plan holds no record of a search.") + "</div></div>",
        f"<h2>Visits left out</h2>{absent}" * bool(absent),
        '<div class="screen">',
        section("Timeline", "timeline", "Point at the start of a visit for its times. Its window lies under the row."),
        section("Resources", "resources", "What is in use of each. Point at a corner to see who holds it.")
        * ("resources" in charts),
        section("Load", "load", "What is on board, as a share of the vehicle's capacity.") * ("load" in charts),
        '<h2>Stops</h2><p class="hint">Printing gives each driver a page.</p>' * bool(measured) + "</div>",
        drivers.pages(problem, plan, measured),
    ]
    return page(problem.name or "Plan", "\n".join(body), charts, tiles.origin if tiles else "")


def _past(problem: Problem, plan: Plan) -> list[str]:
    """For a plan that was made during the day: when that was, and the rules that had been broken by then."""
    if (now := replanned_at(plan)) is None:
        return []
    missed = [f'<p class="doubt"><b>Missed:</b> {escape(text)}</p>' for text in plan.stats["replan"].get("missed", ())]
    return [f"<p>Planned again at {problem.moment(now)}. What had begun by then is fixed.</p>", *missed]


def _map(
    problem: Problem,
    plan: Plan,
    measured: list[MeasuredRoute],
    roads: Network | None,
    tiles: Tiles | None,
    doubt: Callable[[str], None],
) -> tuple[Chart, str]:
    """The map, and what the reader should know about it. The plan is worth a page even if roads fail."""
    try:
        drawn = route_map.draw(problem, plan, measured, roads, on_earth=bool(tiles))
    except InputError as error:
        doubt(f"the routes are drawn as straight lines: {error}")
        drawn = route_map.draw(problem, plan, measured, on_earth=True)
    layout = drawn["layout"]
    hints = ["The problem has no coordinates, so places are laid out by their distances."] * route_map.is_sketch(
        problem
    )
    if far := layout["meta"]["far"]:
        hints.append(f"<b>Far off this view: {escape(some(far))}.</b>")
        hints.append('<span class="screen">The button Autoscale shows all.</span>')
    if sum(len(route.stops) for route in measured) > layout["meta"]["numbered"]:
        hints.append('<span class="screen">Stops show their numbers once few are in view.</span>')
    hints += ["Roads from data &copy; OpenStreetMap contributors."] * bool(roads)
    if tiles:
        layout["meta"]["tiles"] = tiles.template
        layout |= dict.fromkeys(("paper_bgcolor", "plot_bgcolor"), "rgba(0,0,0,0)")
        hints.append(f'Tiles from {tiles.origin}. <b id="no-tiles" hidden>Some could not be loaded.</b>')
    elif roads and roads.extract:
        try:
            drawn["data"][:0] = streets(roads.extract, layout["meta"]["box"])
        except InputError as error:
            doubt(f"the map has no streets: {error}")
    for axis in ("xaxis", "yaxis") if tiles or (roads and roads.extract) else ():
        layout[axis] |= {"showgrid": False, "showticklabels": False}
    return drawn, " ".join(hints)


def _headline(problem: Problem, plan: Plan, status: str) -> str:
    served = sum(stop.reload is None for route in plan.routes for stop in route.stops)
    used = sum(bool(route.stops) for route in plan.routes)
    wanted = len(problem.visits) - sum(len(alternatives) - 1 for alternatives, _ in problem.choices)
    parts = [f"<b>{status}</b>"]
    parts += [f"{name} <b>{short(x)}</b>" for name, x in (("cost", plan.cost), ("bound", plan.bound)) if x is not None]
    parts += [f"<b>{served:,}</b> of {wanted:,} visits"]
    return " &middot; ".join([*parts, f"<b>{used:,}</b> of {sum(v.count for v in problem.vehicles):,} vehicles"])


def _terms(plan: Plan) -> dict[str, Chart]:
    costs = list(plan.terms.values())
    bars: Chart = {
        "type": "bar",
        "orientation": "h",
        "x": costs,
        "y": list(map(escape, plan.terms)),
        "hoverinfo": "skip",
    }
    bars |= {"text": list(map(short, costs)), "cliponaxis": False, "marker": {"color": COLOURS[0]}}
    return {"terms": chart([bars], 60 + 30 * len(costs), yaxis={"autorange": "reversed"})} if costs else {}


def _convergence(plan: Plan) -> dict[str, Chart]:
    history, seconds = plan.stats.get("history"), plan.stats.get("seconds", 0)

    def is_sound(point: object) -> bool:  # The stats of a plan from a file may hold anything.
        return (
            isinstance(point, list | tuple) and len(point) == 2 and all(is_number(x) and abs(x) < 1e300 for x in point)
        )

    if not history or not is_list(history) or not all(map(is_sound, [*history, (seconds, 0)])):
        return {}
    x, y = zip(*history, (max(seconds, history[-1][0]), history[-1][1]), strict=True)
    line = {"x": x, "y": y, "mode": "lines", "line": {"shape": "hv", "color": COLOURS[0]}}
    axes = {"xaxis": {"title": {"text": "seconds"}, "rangemode": "tozero"}, "yaxis": {"title": {"text": "best cost"}}}
    return {"convergence": chart([line], 260, **axes)}
