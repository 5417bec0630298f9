"""Seeded random problems in JSON form, small enough for brute force unless asked otherwise."""

import random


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
