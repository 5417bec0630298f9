"""The search's engine, for tests that drive it themselves."""

from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduction import reduced


def constructed(problem, **tuning):
    """An engine that holds a first plan."""
    engine = Engine(reduced(problem), Tuning(**tuning))
    engine.construct()
    return engine
