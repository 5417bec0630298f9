"""Problems that several test files solve."""

import routesat


def town(size=60, **vehicle):
    model = routesat.Model()
    model.add_vehicle("van", **({"count": size, "start": [50, 50], "capacity": 30} | vehicle))
    for k in range(size):
        opens = k * 37 % 300
        model.add_visit(f"c{k}", location=[k * 17 % 101, k * 43 % 97], demand=1 + k % 7, window=[opens, opens + 150])
    return model.problem()
