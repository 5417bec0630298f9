"""Windows that the carrier promises itself, and the delays that they must survive."""

import math
from typing import Self

from pydantic import model_validator

from routesat.model.errors import shown
from routesat.model.fields import NonNegative
from routesat.model.record import PlacedError, Record


class Quote(Record):
    """The promised window opens at the planned start. Each unit of time past its end costs `tardiness_cost`."""

    width: NonNegative
    tardiness_cost: NonNegative


class Scenario(Record):
    chance: NonNegative
    share: NonNegative = 0.0
    fixed: NonNegative = 0.0

    def delay(self, driving: float) -> float:
        return self.share * driving + self.fixed


class Disruption(Record):
    """On any day at most one leg is delayed: each with `leg_chance`, by default one over the plan's number of legs."""

    scenarios: tuple[Scenario, ...]
    leg_chance: NonNegative | None = None

    def chance_among(self, legs: int) -> float:
        return 1 / max(1, legs) if self.leg_chance is None else self.leg_chance

    @model_validator(mode="after")
    def _check_chances(self) -> Self:
        total = math.fsum(scenario.chance for scenario in self.scenarios)
        if abs(total - 1) > 1e-6:
            raise PlacedError(("scenarios",), f"the chances sum to {shown(total)}; make them sum to 1")
        if self.leg_chance is not None and self.leg_chance > 1:
            raise PlacedError(("leg_chance",), f"found {shown(self.leg_chance)}; give a chance from 0 to 1")
        return self
