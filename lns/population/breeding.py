"""One generation: cross two members, complete the child, and anneal it briefly where it differs from both."""

from collections.abc import Callable

import numpy as np

from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import next_visits
from routesat.lns.population.crossover import cross
from routesat.lns.population.members import Member, member_of

_MOST_STEPS = 1500  # for one child
Anneal = Callable[[int, float], None]  # makes so many steps at a temperature


def breed(engine: Engine, host: Member, donor: Member, apart: float, unit: float, anneal: Anneal) -> Member | None:
    """A complete child that beats its host, or is more than `apart` from it. `unit` is that of temperatures."""
    tuning, random = engine.tuning, engine.random
    size = tuning.child_visits * 2 ** random.uniform(-1, 1)
    engine.forget_best()
    for spares_links in (False, True)[: 1 + bool(engine.times.linked)]:
        if (child := cross(engine, host, donor, size, spares_links)) and engine.load(child.routes):
            break
    else:
        return None
    engine.insert(random.permutation(child.region), engine.deadline)
    n, nodes = len(host.after), engine.state.nodes
    after = next_visits(engine.state, nodes.next)
    new = np.flatnonzero(host.lacks(after) & donor.lacks(after) & (nodes.route[:n] < len(engine.type_of)))
    active = np.union1d(np.append(new, after[new][after[new] >= 0]), random.choice(child.region, 3))
    engine.state.subproblem[: len(active)], engine.control.confined = active, len(active)
    try:
        steps, hot = min(_MOST_STEPS, tuning.child_steps * len(active)) // 7, tuning.child_temperature
        for stage in range(3):  # Each is twice as long as the last, and only for a child that may yet beat its host.
            anneal(steps << stage, unit * hot * (tuning.cold / hot) ** (stage / 2))
            if engine.best.cost > host.cost + unit * tuning.child_hope / 3**stage:
                break
    finally:
        engine.control.confined = 0
    missing, cost = engine.best_rank
    if missing or engine.best.missing_roads:
        return None
    is_copy = (
        cost >= host.cost and np.count_nonzero(host.lacks(next_visits(engine.state, engine.state.best_next))) <= apart
    )
    return None if is_copy else member_of(engine, engine.best_routes(), cost)
