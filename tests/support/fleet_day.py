"""A small day with a shipment, a pickup, a reload, a break and a bike, and a plan for it that was timed on paper."""

import routesat
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import Itinerary, Pause, Reload, routes_of

VAN = {"id": "van", "start": [0, 0], "capacity": 10, "reloads": {"at": [[0, 9], [0, 0]], "service": 5}}
PROBLEM = routesat.Problem.from_dict(
    {
        "profiles": {"<b>paths": {"speed": 0.5}},
        "vehicles": [
            VAN | {"breaks": [{"id": "=<i>lunch", "duration": 6, "window": [15, 20]}]},
            {"id": "bike", "start": None, "profile": "<b>paths"},
        ],
        "visits": [
            {"id": "a", "location": [10, 0], "demand": 8, "pickup": 1, "service": 2, "setup": 3},
            {"id": "from", "location": [5, 0]},
            {"id": "b", "location": [0, 10], "demand": 6, "release": 20},
            {"id": "<i>to", "location": [0, 20]},
            {"id": "door", "location": [7, 7]},
            {"id": "locker", "location": [8, 8]},
        ],
        "dependencies": [
            {"type": "shipment", "first": "from", "then": "<i>to", "amount": 4, "max_ride": 40},
            {"type": "one_of", "visits": ["door", "locker"]},
        ],
    }
)
ITINERARIES = [
    Itinerary(0, (0, 1, 2, 3), (0, 13, 26, 46, 56, 76), (Reload(2, 1, 31),), (Pause(1, 0, 17),)),
    Itinerary(1, (4,), (0, 0, 0)),
]
ROUTES = routes_of(PROBLEM, ITINERARIES)
VERDICT = check_routes(PROBLEM, ROUTES)
PLAN = routesat.Plan("feasible", VERDICT.cost, ROUTES, VERDICT.terms)
