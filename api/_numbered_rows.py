"""Recognises a plan that names a sheet's rows by number, though the sheet has a column of ids.

Earlier releases ignored a heading that only suggests ids, such as `Job no` or `Carer`. They called the visits 1, 2, ...
and the vehicles vehicle-1, vehicle-2, ..., and so do the plans that they wrote. Such a plan belongs to the sheet as it
is read without those columns.
"""

import math
from collections.abc import Collection

from routesat._files import parse_plan
from routesat.io import plan_csv
from routesat.io.sheets import tables
from routesat.io.source import decode
from routesat.model.errors import InputError
from routesat.model.itinerary import RouteList, given_itineraries
from routesat.model.plan import Plan
from routesat.model.problem import Problem

PlanFile = tuple[str, bytes]  # its name and its content


def names_rows_by_number(file: PlanFile, by_id: Problem, by_number: Problem, headings: Collection[str]) -> bool:
    """Whether the plan was written for `by_number`, which is the sheet read without the id columns `headings`.

    Names alone cannot always tell, since ids may be small numbers too.
    """
    as_ids, as_numbers = _known_part(file, by_id), _known_part(file, by_number)
    if _routes(by_id, as_ids) == _routes(by_number, as_numbers):
        return False
    found_by_id, found_by_number = _stops(by_id, as_ids), _stops(by_number, as_numbers)
    if not found_by_number or found_by_number < found_by_id:
        return False
    if by_id.positions == by_number.positions:  # Only the vehicles differ, and no id is likely to be `vehicle-2`.
        return found_by_number > found_by_id
    if not _labels(file, as_numbers).isdisjoint(headings):  # A plan carries the columns that were not read as ids.
        return True
    if not _is_all_known(file, by_number):
        return False
    return not found_by_id or (_costs_as_stated(by_number, as_numbers) and not _costs_as_stated(by_id, as_ids))


def _known_part(file: PlanFile, problem: Problem) -> Plan | RouteList:
    return parse_plan(*file, problem, lenient=True)


def _routes(problem: Problem, given: Plan | RouteList) -> list[tuple[int, tuple[int, ...]]]:
    return [(route.vehicle, route.visits) for route in given_itineraries(problem, given, lenient=True)]


def _stops(problem: Problem, given: Plan | RouteList) -> int:
    return sum(len(visits) for _, visits in _routes(problem, given))


def _is_all_known(file: PlanFile, problem: Problem) -> bool:
    try:
        given_itineraries(problem, parse_plan(*file, problem))
    except InputError:
        return False
    return True


def _labels(file: PlanFile, given: Plan | RouteList) -> set[str]:
    """The headings under which the plan may carry text from the sheet of visits. Route text has none."""
    if isinstance(given, Plan):
        return {heading for route in given.routes for stop in route.stops for heading in stop.extra}
    if tables.is_workbook(file[1]):
        return {cell for grid in tables.grids_of(*file).values() for _, cells in grid.rows for cell in cells}
    table = tables.from_text(decode(*file), plan_csv.score)
    return set(table.header[1]) if table else set()


def _costs_as_stated(problem: Problem, given: Plan | RouteList) -> bool:
    from routesat._given import as_plan, judged

    if given.cost is None:
        return False
    plan = given if isinstance(given, Plan) else as_plan(problem, given)[0]
    return math.isclose(judged(problem, plan, partial=True)[0].cost, given.cost, rel_tol=1e-6, abs_tol=1e-3)
