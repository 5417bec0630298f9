"""The route evaluator: what one route's loads, limits and hours are, and what a change to the route does to them.

A label sums up a route from its departure to a node, or from a node to its return. `extend` carries a label over one
leg, `evaluate` prices a proposed change by joining two labels through the new stops, and `commit` makes the change.
Each resource is a file in `resources/`, and costs time only on the routes of vehicles that use it.

Lags and costs on time are a second stage (`lns.timing`), for the routes that have any. Those are the timed routes.
"""
