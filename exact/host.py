"""What a proof needs from the run that it is part of."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from routesat.lns.engine.routes import Routes
from routesat.model.deadline import Deadline
from routesat.model.itinerary import Itinerary
from routesat.model.rules import RuleSolution

T = TypeVar("T")
CLOSE = 0.004  # A proof ends once no plan can be cheaper by this much. `optimal` promises 0.005.


class Stopped(Exception):
    """The run is over."""


class GaveUp(Exception):
    """This method can go no further. The bound that it has reached still holds."""


class Host(Protocol):
    @property
    def upper(self) -> float:
        """The cost of the best plan, or infinity."""

    @property
    def deadline(self) -> Deadline: ...

    @property
    def seconds_left(self) -> float: ...

    def raise_bound(self, bound: float) -> None:
        """Infinity means that no plan exists."""

    def offer(self, routes: Sequence[Itinerary] | Routes, rule_solution: RuleSolution | None = None) -> bool:
        """Offer these routes, at their best times, as the incumbent. True if no other timing of them can do better."""

    def pulse(self) -> None:
        """Call often. The search may take a turn, and `Stopped` may be raised."""

    def wait_for(self, work: Callable[[], T], halt: Callable[[], object]) -> T:
        """Do long work that `halt` can end, while the run stays responsive."""
