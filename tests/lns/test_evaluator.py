"""The route evaluator's labels, which are kept between steps, against fresh labels and against enumeration."""

import itertools
import random

import pytest
from problems import screened

import routesat
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduction import reduced


@routesat.route_rule
def by_legs(route):
    """With a rule, every change of several legs is made as a trial and taken back."""
    return route.distances.max()


def compare_each_step(family, seed, steps):
    _, problem = screened(family, seed, 4 + seed % 9)
    engine = Engine(reduced(problem, rules=[by_legs] * (seed % 2)), Tuning())
    fresh = engine.fork()
    engine.seed(seed)
    engine.construct()
    for _ in range(steps):
        engine.anneal(1, 30.0)
        assert fresh.load({}) and fresh.load(engine.routes())
        assert engine.state.routes.extra == pytest.approx(fresh.state.routes.extra, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", ["fleet", "everything"])
def test_what_a_route_is_charged_after_any_step_is_what_fresh_labels_charge(family, seed):
    compare_each_step(family, seed + 4, 100)


@pytest.mark.parametrize("seed", range(6))
def test_paid_hours_with_two_breaks_equal_the_best_of_all_departures_and_legs(seed):
    draw = random.Random(seed)
    windows = [(opens := 12 * k + draw.randint(0, 25), opens + draw.choice([30, 60, 200])) for k in range(1, 7)]
    breaks = [
        (draw.randint(2, 9), opens := draw.randint(*span), opens + draw.randint(6, 15)) for span in ((10, 30), (60, 80))
    ]
    model = routesat.Model()
    rests = [{"id": str(j), "duration": length, "window": window} for j, (length, *window) in enumerate(breaks)]
    model.add_vehicle("van", start=[0, 0], shift=[0, 400], distance_cost=0, duration_cost=1, breaks=rests)
    for k, window in enumerate(windows):
        model.add_visit(str(k), location=[3 * (k + 1), 0], service=4, window=window)

    def duration(depart, legs):
        """Break j lies on legs[j]; -1 is before the departure and 7 after the return."""
        if any(leg == -1 and depart < opens + length for leg, (length, opens, _) in zip(legs, breaks, strict=True)):
            return 1e9
        time = depart
        for k, (opens, closes) in enumerate([*windows, (0, 400)]):
            rested, arrival = time, time + (3 if k < 6 else 18)
            for length, first, last in (rest for leg, rest in zip(legs, breaks, strict=True) if leg == k):
                if rested > last:
                    return 1e9
                rested, arrival = max(rested, first) + length, arrival + length
            if (start := max(arrival, rested, opens)) > closes:
                return 1e9
            time = start + 4 * (k < 6)
        return (
            1e9 if any(leg == 7 and time > rest[2] for leg, rest in zip(legs, breaks, strict=True)) else time - depart
        )

    options = itertools.product(range(110), itertools.combinations_with_replacement(range(-1, 8), 2))
    least = min(itertools.starmap(duration, options))
    engine = Engine(reduced(model.problem()), Tuning())
    assert least < 1e9 and engine.assign({0: range(6)}) and engine.totals.cost == pytest.approx(least)
    (route,) = engine.itineraries().values()
    assert route.times[-1] - route.times[0] == pytest.approx(least)
