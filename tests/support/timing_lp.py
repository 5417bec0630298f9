"""The best times of given routes, by linear programming. It reads the JSON form and shares no code with the solver.

Every choice of one straight piece per piecewise curve, and of one leg per break, is tried.
Where uses of a resource clash, so is every way for one of them to end before another starts.
Parabolas gain tangents until they are met.
"""

import math
from functools import partial
from itertools import chain, combinations, pairwise, permutations, product

from ortools.linear_solver import pywraplp

INF, FAR = math.inf, 1e5


def span(window):
    low, high = window or (None, None)
    return low or 0, INF if high is None else high


def served_by(vehicle, stop):
    """A visit or a reload, with the service time that this vehicle takes."""
    time = stop.get("service", 0) * (vehicle.get("service_factor", 1) if "id" in stop else 1)
    return stop | {"service": stop.get("service_by", {}).get(vehicle.get("id"), time)}


def loading(vehicle):
    return vehicle.get("loading", {}).get("duration", 0)


def setups(vehicle, stops):
    """The setup time of each leg."""
    places = [vehicle["start"], *(stop["location"] for stop in stops)]
    return [stop.get("setup", 0) * (stop["location"] != place) for place, stop in zip(places, stops, strict=False)] + [
        0
    ]


class Programme:
    def __init__(self):
        self.lp = pywraplp.Solver.CreateSolver("CLP")
        self.costs, self.parabolas, self.choices = [], [], []
        self.resources = []  # each a capacity and its uses, as (start, length, amount)

    def number(self, low=-INF, high=INF):
        return self.lp.NumVar(low, high, "")

    def at_least(self, *lines):
        variable = self.number(0)
        for line in lines:
            self.lp.Add(variable >= line)
        return variable

    def choose(self, amount, pieces):
        """One of `pieces`, each (from, to, cost at `from`, slope), holds for the amount."""
        x, cost = self.number(), self.number(0)
        self.lp.Add(x == amount)
        line = self.lp.Constraint(-INF, INF)
        line.SetCoefficient(cost, 1)
        self.choices.append(partial(self.each_piece, x, line, pieces))
        self.costs.append(cost)

    @staticmethod
    def each_piece(x, line, pieces):
        for low, high, cost, slope in pieces:
            x.SetBounds(low, high)
            line.SetCoefficient(x, -slope)
            line.SetLb(cost - slope * low)
            yield
        x.SetBounds(-INF, INF)
        line.SetLb(-INF)

    def either(self, *options):
        """In one of the options, every amount is 0 or more."""
        slacks = [[self.number() for _ in option] for option in options]
        for slack, amount in zip(chain(*slacks), chain(*options), strict=True):
            self.lp.Add(slack == amount)
        self.choices.append(partial(self.each_option, slacks))

    @staticmethod
    def each_option(options):
        for option in options:
            for slack in option:
                slack.SetLb(0)
            yield
            for slack in option:
                slack.SetLb(-INF)

    def charge(self, curve, t):
        if curve is None:
            return
        if curve["type"] == "quadratic":
            x = self.number(-FAR, FAR)
            self.lp.Add(x == t - curve["target"])
            self.costs.append(self.number(0))
            self.parabolas.append((curve["weight"], x, self.costs[-1]))
        elif curve["type"] == "soft_window":
            low, high = curve["window"]
            self.costs.append(
                curve.get("early", 0) * self.at_least(low - t) + curve.get("late", 0) * self.at_least(t - high)
            )
        else:
            points = curve["points"]
            pieces = [(a, b, y, (z - y) / (b - a)) for (a, y), (b, z) in pairwise(points) if a < b]
            pieces += [(a, a, y, 0) for a, y in points if len(points) == 1 or sum(b == a for b, _ in points) > 1]
            if "slope_before" in curve:
                pieces.append(
                    (
                        points[0][0] - 1e3,
                        points[0][0],
                        points[0][1] - 1e3 * curve["slope_before"],
                        curve["slope_before"],
                    )
                )
            if "slope_after" in curve:
                pieces.append((points[-1][0], FAR, points[-1][1], curve["slope_after"]))
            self.choose(t, pieces)

    def least(self, cutoff, depth=0):
        """The optimum, or anything from `cutoff` up if it is no better."""
        if depth == 0:
            self.lp.Minimize(self.lp.Sum(self.costs))
        value = self.solve(cutoff)
        if value >= cutoff:
            return value
        if depth < len(self.choices):
            options = self.choices[depth]()
        elif clash := self.clash():
            options = self.each_order(clash)
        else:
            return value
        for _ in options:
            if value < cutoff - 1e-9:
                cutoff = min(cutoff, self.least(cutoff, depth + 1))
        return cutoff

    def clash(self):
        """Uses that hold too much at one moment of the last solution."""
        for capacity, uses in self.resources:
            starts = [start.solution_value() for start, _, _ in uses]
            for now in sorted(starts):
                held = [use for use, start in zip(uses, starts, strict=True) if start <= now < start + use[1] - 1e-6]
                held.sort(key=lambda use: -use[2])
                for size in range(1, len(held) + 1):
                    if sum(amount for _, _, amount in held[:size]) > capacity + 1e-9:
                        return held[:size]
        return None

    def each_order(self, uses):
        for (first, length, _), (then, _, _) in permutations(uses, 2):
            order = self.lp.Add(then - first >= length)
            yield
            order.SetBounds(-INF, INF)

    def solve(self, cutoff):
        while (status := self.lp.Solve()) == self.lp.OPTIMAL:
            value = self.lp.Objective().Value()
            points = [
                (weight, x, cost, x.solution_value(), cost.solution_value()) for weight, x, cost in self.parabolas
            ]
            missed = [point for point in points if point[0] * point[3] ** 2 > point[4] + 1e-4]
            if not missed or value >= cutoff:
                return value
            for weight, x, cost, at, _ in missed:
                self.lp.Add(cost >= weight * at * (2 * x - at))
        assert status == self.lp.INFEASIBLE
        return INF


def add_breaks(programme, vehicle, stops, times):
    """Return the time that each leg spends on breaks."""
    services, rests = [loading(vehicle), *(stop.get("service", 0) for stop in stops)], []
    resting = [0] * len(services)
    for rule in vehicle.get("breaks", ()):
        start, on_leg = programme.number(), [programme.number(0, 1) for _ in services]
        end = start + rule["duration"]
        windows = map(span, rule.get("windows", [rule.get("window")]))
        programme.either(*([start - low, min(high, FAR) - start] for low, high in windows))
        inside = [[on - 1, start - times[k] - services[k], times[k + 1] - end] for k, on in enumerate(on_leg)]
        programme.either([times[0] - end], [start - times[-1]], *inside)
        resting = [time + rule["duration"] * on for time, on in zip(resting, on_leg, strict=True)]
        rests.append((start, end, sum(on_leg)))
    for (start, end, taken), (other_start, other_end, other_taken) in combinations(rests, 2):
        programme.either([-taken], [-other_taken], [other_start - end], [start - other_end])
    return resting


def add_route(programme, data, vehicle, visits, legs):
    """Return the times of the departure, each start and the return."""
    lp, (opens, closes) = programme.lp, span(vehicle.get("shift"))
    times = [programme.number(opens, vehicle.get("depart_by", INF))]
    times += [programme.number(*span(visit.get("window"))) for visit in visits]
    times.append(programme.number(opens, INF if "overtime_cost" in vehicle else closes))
    lp.Add(times[-1] - times[0] <= vehicle.get("max_duration", FAR))
    programme.costs.append(vehicle.get("duration_cost", 0) * (times[-1] - times[0]))
    trip_start = times[0]
    for visit, start in zip(visits, times[1:], strict=False):
        trip_start = start if "reload" in visit else trip_start
        if "release" in visit:
            lp.Add(trip_start >= visit["release"])
        if "windows" in visit:
            programme.choose(start, [(low, high, 0, 0) for low, high in visit["windows"]])
    resting, parking = add_breaks(programme, vehicle, visits, times), setups(vehicle, visits)
    leg_costs = data.get("leg_costs", {})
    special = {(pair["from"], pair["to"]): pair["cost"] for pair in leg_costs.get("pairs", ())}
    for k, (first, then) in enumerate(pairwise([{"service": loading(vehicle)}, *visits, {}])):
        cost = special.get((first.get("id"), then.get("id")), leg_costs.get("default"))
        taken, nominal = times[k + 1] - times[k], first.get("service", 0) + legs[k][1] + parking[k]
        if cost and cost["type"] == "rush":
            lp.Add(taken >= cost["floor"] * nominal)
            programme.costs.append(cost["weight"] * programme.at_least(nominal - taken))
        else:
            lp.Add(taken >= (0 if cost else nominal + resting[k]))
            programme.charge(cost, taken)
        programme.charge(then.get("start_cost") if then else vehicle.get("return_cost"), times[k + 1])
    return times


def add_penalties(programme, data, route, times, leg_count):
    """Overtime and tardiness, by the recursion over buffers of Jabali and others."""
    vehicle, visits, legs = route
    disruption = data.get("disruption", {"scenarios": [], "leg_chance": 0})
    chance, closes = disruption.get("leg_chance", 1 / leg_count), min(FAR, span(vehicle.get("shift"))[1])
    rate, services = vehicle.get("overtime_cost", 0), [loading(vehicle), *(visit.get("service", 0) for visit in visits)]
    parking = setups(vehicle, visits)
    programme.costs.append((1 - chance * len(legs)) * rate * programme.at_least(times[-1] - closes))
    for (first, (_, drive)), scenario in product(enumerate(legs), disruption["scenarios"]):
        weight, delay = chance * scenario["chance"], scenario.get("share", 0) * drive + scenario.get("fixed", 0)
        for k in range(first, len(legs)):
            delay = programme.at_least(delay - (times[k + 1] - times[k] - services[k] - legs[k][1] - parking[k]))
            if quote := [*visits, vehicle][k].get("quote"):
                programme.costs.append(weight * quote["tardiness_cost"] * programme.at_least(delay - quote["width"]))
        programme.costs.append(weight * rate * programme.at_least(times[-1] + delay - closes))


def time_cost(data, routes, cutoff=INF):
    """`routes` holds (vehicle, stops, legs). Infinite if no times keep the rules."""
    if not routes:
        return 0
    programme, start, work = Programme(), {}, []
    routes = [(vehicle, [served_by(vehicle, stop) for stop in stops], legs) for vehicle, stops, legs in routes]
    for vehicle, visits, legs in routes:
        times = add_route(programme, data, vehicle, visits, legs)
        add_penalties(programme, data, (vehicle, visits, legs), times, sum(len(route[2]) for route in routes))
        start |= {visit["id"]: time for visit, time in zip(visits, times[1:], strict=False) if "id" in visit}
        work.append((times[0], loading(vehicle), vehicle.get("loading", {}).get("uses", {})))
        work += [(time, stop["service"], stop.get("uses", {})) for stop, time in zip(visits, times[1:], strict=False)]
    for resource in data.get("resources", ()):
        held = [(time, length, uses[resource["id"]]) for time, length, uses in work if resource["id"] in uses]
        programme.resources.append((resource["capacity"], held))
    service = {visit["id"]: visit["service"] for _, stops, _ in routes for visit in stops if "id" in visit}
    for rule in data.get("dependencies", ()):
        if rule["type"] == "gap" and rule["first"] in start and rule["then"] in start:
            gap = start[rule["then"]] - start[rule["first"]] - service[rule["first"]] * (rule.get("after") == "end")
            programme.lp.Add(gap >= rule.get("min", -FAR))
            programme.lp.Add(gap <= rule.get("max", FAR))
        if "max_ride" in rule and rule["first"] in start and rule["then"] in start:
            programme.lp.Add(start[rule["then"]] - start[rule["first"]] <= service[rule["first"]] + rule["max_ride"])
        for a, b in permutations([name for name in rule.get("visits", ()) if name in start], 2):
            if rule["type"] in ("sync", "overlap"):
                programme.lp.Add(start[a] <= start[b] + service[b] * (rule["type"] == "overlap"))
            elif rule["type"] == "no_overlap" and a < b:
                programme.choose(start[b] - start[a], [(-FAR, -service[b], 0, 0), (service[a], FAR, 0, 0)])
    curves = {visit["id"]: visit.get("start_cost", {}) for visit in data["visits"]}
    lateness = [
        start[name] - curve["window"][1] for name, curve in curves.items() if "window" in curve and name in start
    ]
    programme.costs.append(data.get("max_lateness_cost", 0) * programme.at_least(*lateness))
    return programme.least(cutoff)
