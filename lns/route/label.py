"""What is known at a node, and about a vehicle type: the columns of all the resources together."""

from routesat.lns.core.fleet_state import Vehicle
from routesat.lns.route.resources import clock, limits, loads

RESOURCES = (limits, loads, clock)


class Label(limits.Label, loads.Label, clock.Label):
    pass


class DescribedVehicle(Vehicle, limits.Vehicle, loads.Vehicle, clock.Vehicle):
    pass
