"""Seeded random problems in JSON form, small enough for brute force unless asked otherwise."""

import random


def plain(seed, size=None):
    """Coordinates or a lopsided matrix with missing roads; mixed vehicles; fractions everywhere."""
    rng = random.Random(seed)
    n = size or rng.randint(1, 5)
    data = {}
    if rng.random() < 0.5:
        holes = rng.choice([0, 0.2]) if n < 10 else rng.choice([0, 0.03])

        def matrix():
            cells = range(n + 2)
            return [[None if rng.random() < holes else round(rng.uniform(0, 30), 2) for _ in cells] for _ in cells]

        data["travel"] = {"distance": matrix()} | ({"duration": matrix()} if rng.random() < 0.5 else {})
        places = list(range(n + 2))
    else:
        data["travel"] = {"speed": rng.choice([1, 1.5])}
        places = [[round(rng.uniform(0, 25), 1), rng.randint(0, 25)] for _ in range(n + 2)]
    kinds = rng.randint(0, 2)
    data["vehicles"] = []
    for k in range(rng.randint(1, 2)):
        vehicle = {"id": f"v{k}", "count": rng.randint(1, 2 - k) * max(1, n // 4), "start": places[n + k]}
        maybe(rng, vehicle, 0.3, end=places[n + 1 - k])
        maybe(rng, vehicle, 0.5, shift=[rng.randint(0, 10), rng.randint(110, 200)])
        maybe(rng, vehicle, 0.4, fixed_cost=rng.randint(0, 40))
        maybe(rng, vehicle, 0.4, distance_cost=rng.choice([0, 0.5, 1.7]))
        maybe(rng, vehicle, 0.8 * bool(kinds), capacity=[rng.randint(6, 14) for _ in range(kinds)])
        data["vehicles"].append(vehicle)
    data["visits"] = []
    for v in range(n):
        visit, opens = {"id": f"c{v}", "location": places[v]}, round(rng.uniform(0, 60), 1)
        maybe(rng, visit, 0.7, service=round(rng.uniform(0, 10), 2))
        maybe(rng, visit, 0.5, window=[opens, max(opens, 25) + rng.choice([5, 20, 60])])
        maybe(rng, visit, bool(kinds), demand=[rng.randint(0, 9) / 2 for _ in range(kinds)])
        data["visits"].append(visit)
    return data


def maybe(rng, entry, chance, **keys):
    if rng.random() < chance:
        entry.update(keys)


FAMILIES = {"plain": plain}
