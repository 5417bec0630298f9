"""Plan JSON: routes with their vehicles and times."""

from routesat.io import homecare, json_text
from routesat.io.source import Source
from routesat.model.errors import InputError
from routesat.model.itinerary import RouteList
from routesat.model.plan import Plan
from routesat.model.problem import Problem


def read(source: Source, problem: Problem, lenient: bool = False) -> Plan | RouteList:
    """A plan, or the routes of a home-care solution."""
    data = json_text.parse(source)
    if isinstance(data, dict) and "visits" in data and "routes" not in data:
        raise source.error("this is a problem, not a plan; give the problem first and the plan second")
    try:
        return (
            homecare.routes_in(data, problem, lenient) if homecare.looks_like_solution(data) else Plan.from_dict(data)
        )
    except InputError as error:
        raise source.error(error) from None


def write(plan: Plan) -> str:
    return json_text.dump(plan.to_dict())
