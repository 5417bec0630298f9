"""A free choice among satellites, against each fixed choice."""

import random

import pytest

import routesat
from routesat.lns.sites import choices_with_sites

SATELLITES = {"west": [-40, 40], "east": [40, 40], "north": [0, 90], "middle": [5, 35]}


def two_echelons(satellites, size=16):
    """A truck's trip costs so much that one satellite is best, though each customer would like the nearest."""
    rng, model = random.Random(1), routesat.Model()
    model.add_vehicle("truck", count=4, start=[0, -40], distance_cost=5, skills=["truck"])
    for hub in satellites:
        model.add_vehicle(hub, count=4, start=SATELLITES[hub], capacity=6, skills=[hub])
    for k in range(size):
        door = [rng.randint(-45, 45), rng.randint(20, 80)]
        for hub in satellites:
            drop, delivery = f"{k} to {hub}", f"{k} from {hub}"
            model.add_visit(drop, location=SATELLITES[hub], service=1, skills=["truck"], skip_cost=0)
            model.add_visit(delivery, location=door, demand=1, window=[150, 600], skills=[hub])
            model.add_all_or_none(drop, delivery)
            model.add_gap(drop, delivery, min=30)
        model.add_one_of([f"{k} from {hub}" for hub in satellites])
    return model.problem()


def test_the_satellites_are_found_from_the_dependencies():
    choices = choices_with_sites(two_echelons(SATELLITES))
    assert len(choices) == 16
    assert all([list(option.site) for option in options] == list(SATELLITES.values()) for options in choices)


@pytest.mark.parametrize("seed", range(2))
def test_a_free_choice_of_satellite_is_no_dearer_than_any_fixed_choice(seed):
    def cost(satellites, iterations):
        return routesat.solve(
            two_echelons(satellites), iterations=iterations, seed=seed, workers=1, repair="greedy"
        ).cost

    assert cost(SATELLITES, 12_000) <= min(cost([hub], 1500) for hub in SATELLITES) + 1e-6
