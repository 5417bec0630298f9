"""Li and Lim's text for pickup and delivery: a fleet line, then one row each for the depot and the tasks."""

from itertools import islice
from typing import Any, NamedTuple

from routesat.io import numbered
from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown
from routesat.model.limits import MAX_VISITS
from routesat.model.problem import Problem
from routesat.model.record import KeyPath

COLUMNS = ("number", "x", "y", "demand", "earliest", "latest", "service time", "pickup", "delivery")
FIXED_COST = 10_000  # The benchmark ranks plans by vehicles first, and then by distance.


class Task(NamedTuple):
    line: int
    number: int
    x: float
    y: float
    demand: float
    opens: float
    closes: float
    service: float
    pickup: int  # 0 unless this is a delivery
    delivery: int  # 0 unless this is a pickup


def looks_like_li_lim(source: Source) -> bool:
    widths = [len(words) for _, words in islice(numbered.rows(source), 2) if all(map(is_numeral, words))]
    return widths in ([3, len(COLUMNS)], [2, len(COLUMNS)])


def read(source: Source) -> Problem:
    (fleet_line, fleet), *rows = numbered.rows(source)
    depot, *tasks = _tasks(source, rows[:-1] if rows[-1][1] == ["-1"] else rows)
    if depot.number or depot.demand or depot.service or depot.pickup or depot.delivery:
        cause = "the first row must be the depot, numbered 0, with no demand, service time, pickup or delivery"
        raise source.error(cause, depot.line)
    _check_pairs(source, [depot, *tasks])
    pickups = [task for task in tasks if task.delivery]

    def line_of(path: KeyPath) -> int:
        if path[0] in ("visits", "dependencies"):
            return (tasks if path[0] == "visits" else pickups)[int(path[1])].line
        return fleet_line if path[-1] in ("count", "capacity", "speed") else depot.line

    vehicle = {
        "id": numbered.LONE_VEHICLE,
        "count": source.whole(fleet[0], "vehicles", fleet_line),
        "capacity": source.number(fleet[1], "capacity", fleet_line),
        "start": (depot.x, depot.y),
        "shift": (depot.opens, depot.closes),
        "fixed_cost": FIXED_COST,
    }
    speed = source.number(fleet[2], "speed", fleet_line) if fleet[2:] else 1
    data: dict[str, Any] = {
        "name": source.stem,
        "travel": {"speed": speed or 1},  # Some of the published files have 0 for 1.
        "vehicles": [vehicle],
        "visits": [
            {"id": str(t.number), "location": (t.x, t.y), "window": (t.opens, t.closes), "service": t.service}
            for t in tasks
        ],
        "dependencies": [
            {"type": "shipment", "first": str(t.number), "then": str(t.delivery), "amount": t.demand} for t in pickups
        ],
    }
    return numbered.build(source, data, line_of)


def _tasks(source: Source, rows: list[tuple[int, list[str]]]) -> list[Task]:
    if len(rows) > MAX_VISITS + 1:
        raise source.error(f"more visits than the limit of {MAX_VISITS:,}; split the problem")
    tasks = []
    for line, words in rows:
        if len(words) != len(COLUMNS):
            cause = f"found {len(words)} columns in {shown(' '.join(words))}; give {len(COLUMNS)}: "
            raise source.error(cause + ", ".join(COLUMNS), line)
        values: list[Any] = [
            (source.whole if what in ("number", "pickup", "delivery") else source.number)(word, what, line)
            for word, what in zip(words, COLUMNS, strict=True)
        ]
        tasks.append(Task(line, *values))
    return tasks


def _check_pairs(source: Source, tasks: list[Task]) -> None:
    """Each pickup and its delivery name each other, and agree on the amount."""
    known: dict[int, Task] = {}
    for task in tasks:
        if known.setdefault(task.number, task) is not task:
            cause = f"the number {task.number} is repeated from line {known[task.number].line}; keep one row"
            raise source.error(cause, task.line)
    for task in tasks[1:]:
        if bool(task.pickup) == bool(task.delivery):
            cause = f"task {task.number} must name either its pickup or its delivery, and give 0 for the other"
            raise source.error(cause, task.line)
        role, other = ("pickup", task.pickup) if task.pickup else ("delivery", task.delivery)
        stated = f"the {role} of task {task.number} is {other}"
        if other not in known:
            raise source.error(f"{stated}, which has no row; add it, or restore what was cut off", task.line)
        partner = known[other]
        if (partner.delivery if task.pickup else partner.pickup) != task.number:
            raise source.error(f"{stated}, which does not name it back on line {partner.line}; correct one", task.line)
        if task.delivery and not task.demand == -partner.demand >= 0:
            cause = f"{stated}, and their demands are {task.demand:g} and {partner.demand:g}"
            raise source.error(f"{cause}; give the pickup the amount, and the delivery its negative", task.line)
