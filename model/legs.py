"""Costs of the time from one start of service to the next."""

from functools import cached_property
from typing import Any

from pydantic import Field

from routesat.model.curves import AnyLegCost, LegCost, Rush
from routesat.model.fields import Id
from routesat.model.record import Record


class LegPair(Record):
    """An id of None is the vehicle's start or end. Without a cost the leg takes at least its nominal time."""

    origin: Id | None = Field(alias="from")
    to: Id | None
    cost: LegCost

    def to_dict(self) -> dict[str, Any]:
        return {"from": self.origin, "to": self.to, "cost": self.cost and self.cost.to_dict()}


class LegCosts(Record):
    default: LegCost = None
    pairs: tuple[LegPair, ...] = ()

    @cached_property
    def by_pair(self) -> dict[tuple[str | None, str | None], AnyLegCost | None]:
        return {(pair.origin, pair.to): pair.cost for pair in self.pairs}

    def between(self, origin: str | None, target: str | None) -> AnyLegCost | None:
        return self.by_pair.get((origin, target), self.default)

    @property
    def costs(self) -> list[AnyLegCost]:
        return [cost for cost in (self.default, *self.by_pair.values()) if cost]

    @cached_property
    def least_travel_factor(self) -> float:
        """The least share of its nominal time that any leg may take."""
        return min([1.0, *(cost.floor if isinstance(cost, Rush) else 0.0 for cost in self.costs)])
