"""`Model(speed=...)`, which is per hour on the clock as in `read`, beside the JSON key, which is per unit of time."""

import warnings
from collections.abc import Mapping
from typing import Any

from routesat.io.sheets.values import is_missing, native
from routesat.model import fields
from routesat.model.errors import InputWarning
from routesat.model.problem import Problem, Travel
from routesat.model.record import PlacedError

_HOURLY = 5  # As km a minute, a speed from here on is no road vehicle's.


def with_speed(data: dict[str, Any], speed: Any) -> dict[str, Any]:
    """The JSON form, with `speed` in the travel and each profile that states neither a speed nor driving times."""
    if is_missing(speed):
        return data
    try:
        pace = fields.positive(native(speed)) / (60 if data["clock"] else 1)
    except ValueError as error:
        raise PlacedError(("speed",), str(error)) from None
    stated = Problem.from_dict(data)  # so that a fault in a matrix is named before it is divided
    if _is_timed(data.get("travel", {})):
        raise PlacedError(("speed",), "found beside a 'speed' or a 'duration' in travel; give only one")

    def paced(travel: Travel) -> dict[str, Any]:
        keys = {key: getattr(travel, key) for key in Travel.model_fields}
        return keys | ({"speed": pace} if travel.distance is None else {"duration": travel.distance / pace})

    profiles = {
        name: each if _is_timed(data["profiles"][name]) else paced(each) for name, each in stated.profiles.items()
    }
    return data | {"travel": paced(stated.travel), "profiles": profiles, "visits": stated.visits}


def _is_timed(travel: Mapping[str, Any] | Travel) -> bool:
    if isinstance(travel, Travel):
        return travel.speed != 1 or travel.duration is not travel.distance
    return "speed" in travel or "duration" in travel


def doubt_speed(problem: Problem, data: dict[str, Any], is_clock_stated: bool) -> None:
    """Warn of a `speed` in the stated travel that looks meant per hour."""
    travel = problem.travel
    is_likely = problem.clock and (travel.metric == "haversine" or not is_clock_stated)
    if is_likely and travel.speed >= _HOURLY and _is_timed(data.get("travel", {})):
        cause = (
            f"the speed {travel.speed:g} in travel is per minute; if it is per hour, give Model(speed={travel.speed:g})"
        )
        warnings.warn(cause, InputWarning, stacklevel=3)
