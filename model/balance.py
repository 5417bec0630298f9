"""Balanced workloads: a cost on the square of each route's work."""

from typing import Literal

from routesat.model.fields import NonNegative
from routesat.model.record import Record

Measure = Literal["visits", "distance", "duration"]


class Balance(Record):
    by: Measure
    weight: NonNegative
