"""`plot`: the report's map, as a figure."""

from plotly.graph_objects import Figure

from routesat.io.report import route_map
from routesat.model.check.measured import measured_routes
from routesat.model.errors import InputError, shown
from routesat.model.plan import Plan
from routesat.model.problem import Problem


def plot(problem: Problem, plan: Plan) -> Figure:
    """The plan's routes on a map, as a Plotly figure."""
    if not isinstance(problem, Problem) or not isinstance(plan, Plan):
        raise InputError(f"plot takes a Problem and a Plan, not a {type(problem).__name__} and a {type(plan).__name__}")
    vehicles = {vehicle.id for vehicle in problem.vehicles}
    for route in plan.routes:
        unknown = [f"vehicle {shown(route.vehicle)}"] * (route.vehicle not in vehicles)
        unknown += [f"visit {shown(s.visit)}" for s in route.stops if s.visit and s.visit not in problem.positions]
        if unknown:
            raise InputError(f"the problem has no {unknown[0]}; give the problem that the plan was made for")
    chart = route_map.draw(problem, plan, measured_routes(problem, plan.routes))
    return Figure(chart["data"], chart["layout"])
