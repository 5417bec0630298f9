"""Generated problems on which one phase of a run would take far longer than a short time limit."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from routesat._generate import generate

_RESOURCES = """import routesat

@routesat.rule(visits=[name for users in {groups} for name in users])
def resources(cp):
    for users in {groups}:
        cp.model.add_cumulative([cp.interval(name) for name in users], [1] * len(users), {capacity})
"""
_UNDECIDABLE = """import random
import routesat

@routesat.rule(visits=["1"])
def undecidable(cp):
    rng = random.Random(0)
    flags = [cp.model.new_bool_var("") for _ in range(600)]
    for _ in range(2800):
        cp.model.add_bool_or([flag if rng.random() < 0.5 else ~flag for flag in rng.sample(flags, 3)])
"""
_ENDLESS = """import routesat

@routesat.rule
def endless(cp):
    while True:
        cp.start("1")
"""


class HardCase(NamedTuple):
    data: dict[str, Any]
    rules: str = ""  # the text of a rules file
    options: tuple[str, ...] = ()

    def write(self, folder: Path) -> list[str]:
        """Write its files, and return the arguments of `routesat solve`."""
        (folder / "problem.json").write_text(json.dumps(self.data))
        (folder / "rules.py").write_text(self.rules)
        return [str(folder / "problem.json"), *("--rules", str(folder / "rules.py")) * bool(self.rules), *self.options]


def _town(visits: int, open_share: float = 0.75) -> dict[str, Any]:
    """Customers with windows, of which this share is open all day."""
    data = generate(visits, layout="random").to_dict()
    for visit in data["visits"][: int(open_share * visits)]:
        del visit["window"]
    return data


def plain(visits: int, *options: str) -> HardCase:
    return HardCase(_town(visits), options=options)


def shared_resources(visits: int, resources: int, capacity: int, every: int = 1) -> HardCase:
    """Cumulative constraints in a CP-SAT rule, whose work deterministic time hardly counts."""
    users = [str(number) for number in range(1, visits + 1, every)]
    groups = [users[first::resources] for first in range(resources)]
    return HardCase(_town(visits), _RESOURCES.format(groups=groups, capacity=capacity))


def undecidable_rule() -> HardCase:
    """Random clauses that almost surely cannot all hold, and that CP-SAT would need hours to refute."""
    return HardCase(_town(10), _UNDECIDABLE)


def endless_rule() -> HardCase:
    return HardCase(_town(10), _ENDLESS)


def impossible_shipments(shipments: int = 300, vehicles: int = 20) -> HardCase:
    """Every tenth is due too soon. In a matrix a detour may be quicker, so each proof needs shortest paths."""
    rng = Random(0)
    points = [(rng.uniform(0, 2000), rng.uniform(0, 2000)) for _ in range(2 * shipments + 1)]
    matrix = [[round(math.dist(a, b)) for b in points] for a in points]
    visits, links = [], []
    for k in range(shipments):
        opens, allowed = rng.randint(40_000, 52_000), 100 if k % 10 == 0 else 7200
        visits.append({"id": f"from{k}", "location": 2 * k + 1, "service": 60, "window": [opens, opens + 1800]})
        visits.append({"id": f"to{k}", "location": 2 * k + 2, "service": 60, "window": [opens, opens + allowed]})
        links.append({"type": "shipment", "first": f"from{k}", "then": f"to{k}", "amount": 1})
    fleet = [
        {"id": f"van{k}", "start": 0, "capacity": 20, "shift": [28_800 + 300 * k, 64_800]} for k in range(vehicles)
    ]
    return HardCase({"travel": {"distance": matrix}, "vehicles": fleet, "visits": visits, "dependencies": links})


def _city(visits: int, window: Callable[[Random], list[int]], **van: float) -> dict[str, Any]:
    rng = Random(0)
    fleet = [{"id": "van", "count": visits // 8, "start": [50, 50], "shift": [0, 900], "capacity": 100} | van]
    places = ([round(rng.uniform(0, 100), 2), round(rng.uniform(0, 100), 2)] for _ in range(visits))
    stops = [{"id": str(k), "location": place, "service": 5, "window": window(rng)} for k, place in enumerate(places)]
    return {"vehicles": fleet, "visits": stops}


def many_shipments(visits: int = 10_000) -> HardCase:
    """Inserting them all takes some seconds, though most of the fleet is never needed."""
    links = [{"type": "shipment", "first": str(k), "then": str(k + 1), "amount": 3} for k in range(0, visits, 2)]
    return HardCase(_city(visits, lambda rng: [0, 800]) | {"dependencies": links})


def gaps_and_paid_hours(visits: int = 10_000) -> HardCase:
    """Gaps link most routes, and paid hours make their best times a joint problem."""
    data = _city(visits, lambda rng: [opens := rng.randint(60, 600), opens + 200], duration_cost=1)
    opens = [visit["window"][0] for visit in data["visits"]]
    links = [
        {"type": "gap", "first": str(k), "then": str(k + 1), "min": opens[k + 1] - opens[k] - 5}
        for k in range(0, 2 * (visits // 5), 2)
    ]
    return HardCase(data | {"dependencies": links})


def too_few_vans(visits: int = 140) -> HardCase:
    """No plan is complete, which is hard to prove, so CP-SAT's models for a conflict grow large."""
    data = _town(visits, open_share=0.0)
    data["vehicles"][0] |= {"count": visits // 14, "capacity": 10_000}
    return HardCase(data)


CASES: dict[str, Callable[[], HardCase]] = {
    "plain, 1,000 visits": lambda: plain(1000),
    "--exact, 1,000 visits": lambda: plain(1000, "--exact"),
    "--repair cp, 1,000 visits": lambda: plain(1000, "--repair", "cp"),
    "too few vans, 140 visits": too_few_vans,
    "a rule with cranes, 400 visits": lambda: shared_resources(400, resources=1, capacity=6, every=2),
    "a rule with seven tools, 1,000 visits": lambda: shared_resources(1000, resources=7, capacity=3),
    "a rule that is hard to refute": undecidable_rule,
    "a rule that never returns": endless_rule,
    "30 impossible shipments of 300": impossible_shipments,
    "shipments, 10,000 visits": many_shipments,
    "gaps and paid hours, 10,000 visits": gaps_and_paid_hours,
}
