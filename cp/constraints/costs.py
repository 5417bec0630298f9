"""The objective of routing: distance, time on the move, fixed costs and the penalties of skipped visits."""

from routesat.cp.variables import RepairModel
from routesat.model.problem import Vehicle


def add_route_costs(cp: RepairModel) -> None:
    """A connection also bears the cost of the block that it leaves."""
    vehicles, inside = cp.graph.vehicles, _block_costs(cp)
    for b, literal in cp.skipped.items():
        cp.costs.append((cp.region.penalties[cp.blocks[b].visits[0]], literal))
    for connection, literal in cp.connections.items():
        a = connection.origin
        prices = [
            _price(vehicles[k], connection.distance, connection.drive, connection.time)
            + (_setting_out(vehicles[k]) if a is None else inside[a][k])
            for k in connection.types
        ]
        cp.costs.append((lowest := min(prices), literal))
        for k, price in zip(connection.types, prices, strict=True):
            if a is not None and price > lowest:
                both = cp.flag(cp.is_on(literal) and cp.current_type.get(a) == k)
                cp.model.add_bool_or([both]).only_enforce_if(literal, cp.rides[a, k])
                cp.costs.append((price - lowest, both))


def _setting_out(vehicle: Vehicle) -> float:
    return vehicle.fixed_cost + vehicle.duration_cost * vehicle.loading_time


def _block_costs(cp: RepairModel) -> list[dict[int, float]]:
    """By vehicle type. A block of several visits is always served, so only the differences count."""
    costs = []
    for block, types in zip(cp.blocks, cp.graph.types, strict=True):
        vehicles = {k: cp.graph.vehicles[k] for k in types}
        prices = {
            k: _price(vehicle, block.distance, block.driving, block.duration_for(cp.problem, vehicle))
            for k, vehicle in vehicles.items()
        }
        sunk = min(prices.values(), default=0.0) if len(block.visits) > 1 else 0.0
        costs.append({k: price - sunk for k, price in prices.items()})
    return costs


def _price(vehicle: Vehicle, distance: float, driving: float, duration: float) -> float:
    return vehicle.distance_cost * distance + vehicle.driving_cost * driving + vehicle.duration_cost * duration
