"""A one-depot problem with dependencies, solved on one core by a peer. Prints the cost, or nothing.

python bench/dependency_peers.py routing|cp-sat FILE SECONDS
"""

import sys

import routesat
from routesat.model import roads
from routesat.model.reduce.lags import lags_of


class Tenths:
    """The problem in whole tenths, with the depot as node 0."""

    def __init__(self, problem: routesat.Problem) -> None:
        (vehicle,), visits = problem.vehicles, problem.visits
        places = [vehicle.start, *(visit.location for visit in visits)]
        self.distance = [[round(10 * roads.drive(problem, vehicle, a, b)[0]) for b in places] for a in places]
        services = [0, *(round(10 * visit.service) for visit in visits)]
        self.span = [[service + d for d in row] for service, row in zip(services, self.distance, strict=True)]
        self.windows = [(round(10 * a), round(10 * b)) for a, b in (vehicle.shift, *(v.window for v in visits))]
        self.demand = [0, *(round(visit.demand[0]) for visit in visits)]
        self.lags = [(lag.first + 1, lag.then + 1, round(10 * lag.least)) for lag in lags_of(problem)]
        self.fleet, self.capacity, self.nodes = vehicle.count, round(vehicle.capacity[0]), range(len(places))


def routing(data: Tenths, seconds: float) -> float | None:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    manager = pywrapcp.RoutingIndexManager(len(data.nodes), data.fleet, 0)
    model, horizon, dropped = pywrapcp.RoutingModel(manager), data.windows[0][1], 10**8
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(data.distance))
    model.AddDimension(model.RegisterUnaryTransitVector(data.demand), 0, data.capacity, True, "load")
    model.AddDimension(model.RegisterTransitMatrix(data.span), horizon, horizon, False, "time")
    start = [model.GetDimensionOrDie("time").CumulVar(manager.NodeToIndex(node)) for node in data.nodes]
    for node in data.nodes[1:]:
        start[node].SetRange(*data.windows[node])
        model.AddDisjunction([manager.NodeToIndex(node)], dropped)  # Without this it seldom finds a first plan.
    for first, then, least in data.lags:
        model.solver().Add(start[first] + least <= start[then])
    for node in {node for lag in data.lags for node in lag[:2]}:
        model.AddVariableMinimizedByFinalizer(start[node])
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(options)
    return solution.ObjectiveValue() / 10 if solution and solution.ObjectiveValue() < dropped else None


def whole_cp_sat(data: Tenths, seconds: float) -> float | None:
    from ortools.sat.python import cp_model

    model, (opens, closes) = cp_model.CpModel(), zip(*data.windows, strict=True)
    start = [model.new_int_var(*window, "") for window in data.windows]
    load = [model.new_int_var(demand, data.capacity, "") for demand in data.demand]
    pairs = [(a, b) for a in data.nodes for b in data.nodes if a != b and opens[a] + data.span[a][b] <= closes[b]]
    arcs = {pair: model.new_bool_var("") for pair in pairs}
    for (a, b), used in arcs.items():
        model.add((start[a] if a else opens[0]) + data.span[a][b] <= (start[b] if b else closes[0])).only_enforce_if(
            used
        )
        if a and b:
            model.add(load[a] + data.demand[b] <= load[b]).only_enforce_if(used)
    model.add_multiple_circuit([(a, b, used) for (a, b), used in arcs.items()])
    model.add(sum(used for (a, _), used in arcs.items() if a == 0) <= data.fleet)
    for first, then, least in data.lags:
        model.add(start[first] + least <= start[then])
    model.minimize(sum(data.distance[a][b] * used for (a, b), used in arcs.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    return solver.objective_value / 10 if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


if __name__ == "__main__":
    peer, file, limit = sys.argv[1:]
    print({"routing": routing, "cp-sat": whole_cp_sat}[peer](Tenths(routesat.read(file)), float(limit)) or "")
