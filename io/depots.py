"""The numbers that depots have in VRPLIB's solutions, where a depot among a route's visits is a reload."""

from itertools import count

from routesat.model.fields import Location
from routesat.model.problem import Problem


def depot_numbers(problem: Problem) -> dict[Location, int]:
    """Starts and then places to reload, in the fleet's order, take the numbers from 0 that are no visit's id.

    Where each visit's id is its row of a matrix, a depot's number is its row too.
    """
    starts = [vehicle.start for vehicle in problem.vehicles if vehicle.start is not None]
    reloads = [place for vehicle in problem.vehicles if vehicle.reloads for place in vehicle.reloads.at]
    places = dict.fromkeys(starts + reloads)
    rows = {place: place for place in places if isinstance(place, int) and str(place) not in problem.positions}
    if len(rows) == len(places) and all(visit.id == str(visit.location) for visit in problem.visits):
        return dict(rows.items())
    return dict(zip(places, (number for number in count() if str(number) not in problem.positions), strict=False))
