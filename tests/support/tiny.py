"""Seeded random problems in JSON form, small enough for brute force unless asked otherwise."""

import random
from itertools import count, product


def plain(seed, size=None):
    """Coordinates or a lopsided matrix with missing roads; mixed vehicles; fractions everywhere."""
    rng = random.Random(seed)
    n = size or rng.randint(1, 5)
    data = {}
    if rng.random() < 0.5:
        holes = rng.choice([0, 0.2]) if n < 10 else rng.choice([0, 0.03])

        def matrix():
            cells = range(n + 2)
            return [[None if rng.random() < holes else round(rng.uniform(0, 30), 2) for _ in cells] for _ in cells]

        data["travel"] = {"distance": matrix()} | ({"duration": matrix()} if rng.random() < 0.5 else {})
        places = list(range(n + 2))
    else:
        data["travel"] = {"speed": rng.choice([1, 1.5])}
        places = [[round(rng.uniform(0, 25), 1), rng.randint(0, 25)] for _ in range(n + 2)]
    kinds = rng.randint(0, 2)
    data["vehicles"] = []
    for k in range(rng.randint(1, 2)):
        vehicle = {"id": f"v{k}", "count": rng.randint(1, 2 - k) * max(1, n // 4), "start": places[n + k]}
        maybe(rng, vehicle, 0.3, end=places[n + 1 - k])
        maybe(rng, vehicle, 0.5, shift=[rng.randint(0, 10), rng.randint(110, 200)])
        maybe(rng, vehicle, 0.4, fixed_cost=rng.randint(0, 40))
        maybe(rng, vehicle, 0.4, distance_cost=rng.choice([0, 0.5, 1.7]))
        maybe(rng, vehicle, 0.8 * bool(kinds), capacity=[rng.randint(6, 14) for _ in range(kinds)])
        data["vehicles"].append(vehicle)
    data["visits"] = []
    for v in range(n):
        visit, opens = {"id": f"c{v}", "location": places[v]}, round(rng.uniform(0, 60), 1)
        maybe(rng, visit, 0.7, service=round(rng.uniform(0, 10), 2))
        maybe(rng, visit, 0.5, window=[opens, max(opens, 25) + rng.choice([5, 20, 60])])
        maybe(rng, visit, bool(kinds), demand=[rng.randint(0, 9) / 2 for _ in range(kinds)])
        data["visits"].append(visit)
    return data


def maybe(rng, entry, chance, **keys):
    if rng.random() < chance:
        entry.update(keys)


def add_dependencies(rng, data):
    names = [visit["id"] for visit in data["visits"]]
    data["dependencies"] = []
    for _ in range(rng.randint(1, 1 + len(names) // 3) * (len(names) > 1)):
        kind = rng.choice(["sync", "overlap", "gap", "gap"])
        if kind == "gap":
            first, then = rng.sample(names, 2)
            least = rng.randint(-15, 30)
            bounds = rng.choice(
                [{"min": least}, {"max": least + 10}, {"min": least, "max": least + rng.randint(0, 25)}]
            )
            rule = {"first": first, "then": then, "after": rng.choice(["start", "end"]), **bounds}
        else:
            rule = {"visits": rng.sample(names, min(len(names), rng.choice([2, 2, 2, 3])))}
        data["dependencies"].append({"type": kind, **rule})


def roomy(seed, size):
    """A plain problem with time and vehicles to spare for further rules."""
    rng = random.Random(-seed)
    data = plain(seed, size or rng.randint(2, 4))
    data["vehicles"][0]["count"] += 1
    for visit in data["visits"]:
        if rng.random() < 0.6:
            visit.pop("window", None)
    return rng, data


def linked(seed, size=None):
    """Dependencies, skills and lateness."""
    rng, data = roomy(seed, size)
    add_dependencies(rng, data)
    data["vehicles"][0]["skills"] = ["gas"]
    soft = rng.random() < 0.5
    for visit in data["visits"]:
        maybe(rng, visit, 0.2, skills=["gas"])
        due = rng.randint(0, 50)
        maybe(rng, visit, 0.7 * soft, start_cost={"type": "soft_window", "window": [0, due], "late": rng.randint(0, 3)})
    maybe(rng, data, 0.5 * soft, max_lateness_cost=1.5)
    return data


def curve(rng, middle):
    kind = rng.choice(["quadratic", "soft_window", "piecewise"])
    if kind == "quadratic":
        return {"type": kind, "target": middle + rng.uniform(-20, 20), "weight": rng.choice([0.01, 0.1, 1])}
    if kind == "soft_window":
        window = sorted(round(middle + rng.uniform(-20, 20), 1) for _ in range(2))
        return {"type": kind, "window": window, "early": rng.choice([0, 0.5, 2]), "late": rng.choice([0, 1, 3])}
    times = sorted(middle + rng.choice([-20, -7.5, 0, 0, 10, 25]) for _ in range(rng.randint(1, 4)))
    shape = {"type": kind, "points": [[t, rng.randint(0, 30)] for t in times]}
    maybe(rng, shape, 0.8, slope_before=rng.choice([0, -1]))
    maybe(rng, shape, 0.85, slope_after=rng.choice([0, 0.5]))
    return shape


def add_curves(rng, data):
    for visit in data["visits"]:
        maybe(rng, visit, 0.7, start_cost=curve(rng, rng.randint(30, 70)))
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.25, return_cost=curve(rng, 100))
        maybe(rng, vehicle, 0.3, overtime_cost=rng.choice([0, 2]), shift=[0, 60])
        maybe(rng, vehicle, 0.3, overload_cost=rng.choice([1, 4]))
        maybe(rng, vehicle, 0.3, depart_by=12)


def curved(seed, size=None):
    rng, data = roomy(seed, size)
    add_curves(rng, data)
    return data


def hurried(seed, size=None):
    """Leg costs of every kind, with curves."""
    rng, data = roomy(seed, size or 2 + seed % 2)
    add_curves(rng, data)

    def cost():
        return (
            {"type": "rush", "floor": rng.choice([0.5, 0.9]), "weight": rng.choice([0.2, 2])}
            if rng.random() < 0.5
            else curve(rng, 25)
        )

    ends = [None, *(visit["id"] for visit in data["visits"])]
    pairs = dict.fromkeys(tuple(rng.sample(ends, 2)) for _ in range(rng.randint(0, 3)))
    data["leg_costs"] = {"pairs": [{"from": a, "to": b, "cost": cost()} for a, b in pairs]}
    maybe(rng, data["leg_costs"], 0.7, default=cost())
    if rng.random() < 0.3:
        add_dependencies(rng, data)
    return data


def flexible(seed, size=None):
    """Soft windows and rushed legs alone, which have a quicker path."""
    rng, data = roomy(seed, size)
    for visit in data["visits"]:
        window = sorted(round(rng.uniform(0, 90), 1) for _ in range(2))
        maybe(
            rng,
            visit,
            0.8,
            start_cost={"type": "soft_window", "window": window, "early": 2, "late": rng.choice([1, 3])},
        )
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.5, overtime_cost=2, shift=[0, 80], depart_by=0)
    maybe(rng, data, 0.7, leg_costs={"default": {"type": "rush", "floor": 0.8, "weight": 1.5}})
    return data


def joint(seed, size=None):
    """Curves and dependencies together."""
    rng, data = roomy(seed, size)
    add_curves(rng, data)
    add_dependencies(rng, data)
    maybe(rng, data, 0.3, max_lateness_cost=1.5)
    return data


def add_quotes(rng, data):
    for part in (*data["visits"], *data["vehicles"]):
        quote = {"width": rng.choice([0, 3, 10, 60]), "tardiness_cost": rng.choice([1, 5, 20])}
        maybe(rng, part, 0.8 if "location" in part else 0.3, quote=quote)
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.7, overtime_cost=rng.choice([0.5, 2]), shift=[0, rng.choice([50, 80])])
    scenarios = [{"chance": 0.7, "share": 0.3}, {"chance": 0.3, "share": 0.5, "fixed": rng.choice([0, 10])}]
    data["disruption"] = {"scenarios": scenarios}
    maybe(rng, data["disruption"], 0.3, leg_chance=0.9 / (len(data["visits"]) + 1))


def quoted(seed, size=None):
    """Quotes alone, with curves, with dependencies, and with both."""
    rng, data = roomy(seed, size or 2 + seed % 3)
    if seed % 4 in (1, 3):
        add_curves(rng, data)
    if seed % 4 in (2, 3):
        add_dependencies(rng, data)
    add_quotes(rng, data)
    return data


def add_fleet_rules(rng, data):
    names = [visit["id"] for visit in data["visits"]]
    for visit in data["visits"]:
        maybe(rng, visit, 0.35, skip_cost=rng.randint(5, 60))
        if "window" not in visit:
            maybe(rng, visit, 0.25, windows=[[70, 90], [rng.randint(10, 25), 35]])
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.3, end=None)
        maybe(rng, vehicle, 0.4, max_duration=rng.randint(40, 90))
    optional = [visit["id"] for visit in data["visits"] if "skip_cost" in visit]
    for kind in ("no_overlap", "same_vehicle", "different_vehicles", "all_or_none"):
        among = optional if kind == "all_or_none" else names
        if rng.random() < 0.35 and len(among) > 1:
            data.setdefault("dependencies", []).append(
                {"type": kind, "visits": rng.sample(among, rng.randint(2, min(3, len(among))))}
            )


def mixed(seed, size=None):
    """The fleet's rules, alone and on top of each other family."""
    data = (plain, linked, curved, joint, quoted, hurried)[seed % 6](seed // 6, size or 2 + seed // 6 % 3)
    add_fleet_rules(random.Random(seed), data)
    return data


def limited(seed, size=None):
    """Limits on whole routes, alone and with dependencies."""
    data = (plain, plain, linked)[seed % 3](seed, size or 3 + seed % 2)
    rng = random.Random(seed)
    data["vehicles"][0]["count"] += 1
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.7, max_distance=round(rng.uniform(35, 65), 1))
        maybe(rng, vehicle, 0.5, max_visits=rng.randint(1, 4))
    return data


def places_of(data):
    return [visit["location"] for visit in data["visits"]] + [vehicle["start"] for vehicle in data["vehicles"]]


def amount(rng, data):
    """A random load. A problem with no capacity is given one."""
    loads = [
        part[key] for part in (*data["vehicles"], *data["visits"]) for key in ("capacity", "demand") if key in part
    ]
    kinds = len(loads[0]) if loads else 1
    if not any("capacity" in vehicle for vehicle in data["vehicles"]):
        data["vehicles"][0]["capacity"] = [rng.randint(5, 9) for _ in range(kinds)]
    return [rng.randint(0, 10) / 2 for _ in range(kinds)]


def add_pickups(rng, data):
    for visit in data["visits"]:
        maybe(rng, visit, 0.7, pickup=amount(rng, data))
        maybe(rng, visit, 0.5, demand=amount(rng, data))


def add_releases(rng, data):
    for visit in data["visits"]:
        maybe(rng, visit, 0.4, release=round(rng.uniform(0, 40), 1))


def add_setups(rng, data):
    """Some visits share a location, with each other or with a vehicle's start."""
    for visit in data["visits"]:
        maybe(rng, visit, 0.7, setup=rng.choice([1.5, 4, 9]))
        maybe(rng, visit, 0.35, location=rng.choice([place for place in places_of(data) if place is not None]))


def add_open_starts(rng, data):
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.5, end=vehicle.get("end", vehicle["start"]))
        maybe(rng, vehicle, 0.7, start=None)


def add_profiles(rng, data):
    def other(matrix):
        return [
            [None if rng.random() < 0.3 / len(row) else round(rng.uniform(0, 30), 2) for _ in row] for row in matrix
        ]

    travel = data["travel"]
    bike = {key: other(matrix) for key, matrix in travel.items()} if "distance" in travel else {"speed": 0.8}
    data["profiles"] = {"bike": bike}
    data["vehicles"][-1]["profile"] = "bike"
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.5, speed_factor=rng.choice([0.7, 1.25, 2]))


def add_driving_costs(rng, data):
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.7, driving_cost=rng.choice([0.4, 2]))
        maybe(rng, vehicle, 0.3, speed_factor=rng.choice([0.7, 2]))


def add_duration_costs(rng, data):
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.8, duration_cost=rng.choice([0.3, 1, 2.5]))
        maybe(rng, vehicle, 0.2, depart_by=12)


def add_limits(rng, data):
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.6, max_driving=round(rng.uniform(30, 70), 1))
        maybe(rng, vehicle, 0.3, max_distance=round(rng.uniform(40, 80), 1))
        maybe(rng, vehicle, 0.3, max_visits=rng.randint(2, 4))


def add_shipments(rng, data):
    names = [visit["id"] for visit in rng.sample(data["visits"], len(data["visits"]))]
    for first, then in list(zip(names[::2], names[1::2], strict=False))[: rng.randint(1, len(names))]:
        rule = {"type": "shipment", "first": first, "then": then}
        maybe(rng, rule, 0.85, amount=amount(rng, data))
        maybe(rng, rule, 0.35, max_ride=rng.choice([15, 25, 40.5]))
        data.setdefault("dependencies", []).append(rule)
        if rng.random() < 0.2:
            for visit in (visit for visit in data["visits"] if visit["id"] in (first, then)):
                visit["skip_cost"] = rng.randint(5, 40)


def add_choices(rng, data):
    left = rng.sample(data["visits"], len(data["visits"]))
    for _ in range(1 + rng.randint(0, 1) + len(left) // 6):
        size = rng.choice([1, 2, 2, 2, 3])
        group, left = left[:size], left[size:]
        for visit in group:
            visit.pop("skip_cost", None)
        rule = {"type": "one_of", "visits": [visit["id"] for visit in group]}
        maybe(rng, rule, 0.35, skip_cost=rng.randint(5, 50))
        data.setdefault("dependencies", []).extend([rule] if group else [])


def add_reloads(rng, data):
    """Few vehicles and full loads, so that second trips are needed."""
    places = [place for place in places_of(data) if place is not None]
    for visit in data["visits"]:
        maybe(rng, visit, 0.6, demand=amount(rng, data))
    for k, vehicle in enumerate(data["vehicles"]):
        at = [vehicle["start"] if vehicle["start"] is not None and rng.random() < 0.6 else rng.choice(places)]
        reloads = {"at": at + [rng.choice(places)] * (len(data["visits"]) != 4 and rng.random() < 0.4)}
        maybe(rng, reloads, 0.6, service=rng.choice([2, 7.5]))
        maybe(rng, reloads, 0.5, max=rng.choice([0, 1, 1, 1, 2, 2]))
        maybe(rng, vehicle, 0.6 if k else 1, reloads=reloads)
        maybe(rng, vehicle, 0.8, capacity=[rng.randint(5, 7) for _ in amount(rng, data)])
        maybe(rng, vehicle, 0.6, count=max(1, vehicle["count"] // 2))


def add_breaks(rng, data):
    def rest(name, opens):
        window = [opens, opens + rng.choice([0, 5, 15, 30])]
        twice = [window, [window[1] + 25, window[1] + 30]]
        when = {"windows": twice} if rng.random() < 0.2 else {"window": window}
        return {"id": name, "duration": rng.choice([4, 7.5, 15]), **when}

    for k, vehicle in enumerate(data["vehicles"]):
        breaks = [rest("lunch", rng.randint(10, 45))] + [rest("tea", rng.randint(10, 50))] * (rng.random() < 0.3)
        maybe(rng, vehicle, 0.6 if k else 1, breaks=breaks)
        maybe(rng, vehicle, 0.4, depart_by=12)


def with_speeds_of_work(data, seed):
    """Service times that depend on the vehicle. They are drawn apart, so the rest of the problem stays."""
    rng = random.Random(f"work {seed}")
    for vehicle in data["vehicles"]:
        maybe(rng, vehicle, 0.7, service_factor=rng.choice([0.5, 0.8, 1.5, 2]))
    for visit in data["visits"]:
        maybe(rng, visit, 0.5, service_by={rng.choice(data["vehicles"])["id"]: rng.choice([0, 1.5, 4, 11])})
    return data


def remove_short_cuts(data):
    """Give every matrix the triangle inequality."""
    for travel in (data["travel"], *data.get("profiles", {}).values()):
        for key in {"distance", "duration"} & travel.keys():
            matrix = travel[key] = [[40 if entry is None else entry for entry in row] for row in travel[key]]
            for via, a, b in product(range(len(matrix)), repeat=3):
                matrix[a][b] = min(matrix[a][b], round(matrix[a][via] + matrix[via][b], 2))


LOADS = (add_pickups, add_releases, add_shipments, add_choices, add_reloads)
DRIVERS = (add_setups, add_open_starts, add_profiles, add_driving_costs, add_duration_costs, add_limits, add_breaks)


def extended(data, seed, additions, short_cuts=False):
    """The problem with each of these. Unless `short_cuts`, no way through a reload beats the direct road."""
    rng = random.Random(f"extended {seed}")
    barred = (add_reloads, add_breaks) if "leg_costs" in data or "disruption" in data else ()
    for add in (*DRIVERS, *LOADS):
        if add in additions and add not in barred:
            add(rng, data)
    if not short_cuts and any("reloads" in vehicle for vehicle in data["vehicles"]):
        remove_short_cuts(data)
    return data


def some_of(additions, seed):
    """Each in turn, half of the time with others."""
    rng = random.Random(f"some {seed}")
    return [additions[seed % len(additions)], *rng.sample(additions, rng.choice([0, 0, 0, 1, 2, 3]))]


def loads(seed, size=None):
    """Pickups, releases, shipments, alternatives and reloads."""
    return extended(roomy(seed, size or 3 + seed % 2)[1], seed, some_of(LOADS, seed))


def drivers(seed, size=None):
    """Setups, open starts, profiles, driving and duration costs, limits and breaks."""
    return extended(roomy(seed, size)[1], seed, some_of(DRIVERS, seed))


def fleet(seed, size=None):
    """Loads and drivers together."""
    return extended(roomy(seed, size)[1], seed, some_of(LOADS, seed) + some_of(DRIVERS, seed))


def everything(seed, size=None):
    """Loads and drivers on top of each other family. In a third of them, service times depend on the vehicle."""
    family = (linked, curved, joint, mixed, quoted, hurried, flexible)[seed % 7]
    data = extended(family(seed // 7, size or 2 + seed // 7 % 3), seed, some_of(LOADS + DRIVERS, seed))
    return with_speeds_of_work(data, seed) if seed % 3 == 0 else data


def short_cuts(seed, size=None):
    """Reloads on a matrix, where one may be made only because the way through it is shorter."""
    data = next(data for k in count(100 * seed) if "distance" in (data := roomy(k, size or 2 + seed % 2)[1])["travel"])
    return extended(data, seed, [add_reloads, *some_of(LOADS + DRIVERS, seed)], short_cuts=True)


def add_tools(rng, data):
    """Long services that want the same hours, so that turns must be taken. Some take no time, and so hold nothing."""
    size = 1 + len(data["visits"]) // 12
    tools = [
        {"id": name, "capacity": size * rng.choice([1, 1, 2, 3])} for name in ("crane", "lift")[: rng.randint(1, 2)]
    ]
    data.setdefault("resources", []).extend(tools)
    for visit in data["visits"]:
        if uses := {tool["id"]: rng.randint(1, tool["capacity"] // size) for tool in tools if rng.random() < 0.8}:
            visit["uses"] = uses
            maybe(rng, visit, 0.7, service=rng.choice([8, 12.5, 20]))


def add_docks(rng, data):
    """Loading, mostly at a dock, which reloads and now and then a visit need too."""
    docks = rng.choice([1, 1, 2, 3])
    data.setdefault("resources", []).append({"id": "dock", "capacity": docks * (1 + len(data["visits"]) // 12)})
    for k, vehicle in enumerate(data["vehicles"]):
        loading = {"duration": rng.choice([3, 7.5, 12])}
        maybe(rng, loading, 0.85, uses={"dock": rng.randint(1, docks)})
        maybe(rng, vehicle, 0.7 if k else 1, loading=loading)
        if "reloads" in vehicle:
            maybe(rng, vehicle["reloads"], 0.8, service=rng.choice([5, 9.5]), uses={"dock": rng.randint(1, docks)})
    for visit in data["visits"]:
        maybe(rng, visit, 0.1, uses=visit.get("uses", {}) | {"dock": 1})


def shared(seed, size=None):
    """Tools, docks or both: on a plain problem, with reloads, with other loads and drivers, or with everything."""
    rng, base = random.Random(f"shared {seed}"), seed // 3 % 4
    data = everything(seed, size) if base == 3 else roomy(seed, size or 3 + seed % 2)[1]
    if base in (1, 2):
        extended(data, seed, [add_reloads] if base == 1 else some_of(LOADS + DRIVERS, seed))
    else:  # Several routes are then needed, or worth their cost.
        for vehicle in data["vehicles"]:
            maybe(rng, vehicle, 0.6, max_visits=2 if len(data["visits"]) < 6 else 5)
            maybe(rng, vehicle, 0.5, duration_cost=1)
    for add in ((add_tools,), (add_docks,), (add_tools, add_docks))[seed % 3]:
        add(rng, data)
    for visit in data["visits"]:  # Lateness has a cost, so that a wait for one's turn shows in the optimum.
        if "start_cost" not in visit:
            maybe(rng, visit, 0.8 * (seed % 5 < 2), start_cost={"type": "soft_window", "window": [0, 15], "late": 1})
    return data


FLEET_FAMILIES = {"loads": loads, "drivers": drivers, "fleet": fleet, "everything": everything, "shared": shared}
FAMILIES = {
    "limited": limited,
    "mixed": mixed,
    "quoted": quoted,
    "plain": plain,
    "linked": linked,
    "curved": curved,
    "hurried": hurried,
    "flexible": flexible,
    "joint": joint,
}
