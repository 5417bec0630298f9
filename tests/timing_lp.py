"""The best times of given routes, by linear programming. It reads the JSON form and shares no code with the solver."""

import math
from itertools import permutations

from ortools.linear_solver import pywraplp

INF = math.inf


def span(window):
    low, high = window or (None, None)
    return low or 0, INF if high is None else high


def time_cost(data, routes):
    """`routes` holds (vehicle, visits, legs). Infinite if no times keep the rules."""
    lp = pywraplp.Solver.CreateSolver("GLOP")
    start, costs = {}, []

    def at_least(*lines):
        variable = lp.NumVar(0, INF, "")
        for line in lines:
            lp.Add(variable >= line)
        return variable

    for vehicle, visits, legs in routes:
        times = [
            lp.NumVar(*span(window), "")
            for window in (vehicle.get("shift"), *(v.get("window") for v in visits), vehicle.get("shift"))
        ]
        services = [0, *(visit.get("service", 0) for visit in visits)]
        for k, (_, drive) in enumerate(legs):
            lp.Add(times[k + 1] >= times[k] + services[k] + drive)
        start |= {visit["id"]: time for visit, time in zip(visits, times[1:], strict=False)}
    service = {visit["id"]: visit.get("service", 0) for visit in data["visits"]}
    for rule in data.get("dependencies", ()):
        if rule["type"] == "gap":
            gap = start[rule["then"]] - start[rule["first"]] - service[rule["first"]] * (rule.get("after") == "end")
            lp.Add(gap >= rule.get("min", -1e6))
            lp.Add(gap <= rule.get("max", 1e6))
        for a, b in permutations(rule.get("visits", ()), 2):
            lp.Add(start[a] <= start[b] + service[b] * (rule["type"] == "overlap"))
    lateness = []
    for visit in data["visits"]:
        if curve := visit.get("start_cost"):
            lateness.append(at_least(start[visit["id"]] - curve["window"][1]))
            costs.append(curve["late"] * lateness[-1])
    lp.Minimize(lp.Sum(costs) + data.get("max_lateness_cost", 0) * at_least(*lateness))
    return lp.Objective().Value() if lp.Solve() == lp.OPTIMAL else INF
