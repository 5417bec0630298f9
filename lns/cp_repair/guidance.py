"""Guided local search (Voudouris and Tsang): penalties on long arcs lead CP-SAT out of a local optimum.

A call of CP-SAT takes as long as thousands of greedy steps, so it cannot be spent on a random change that the next call
undoes. Each call is aimed at an arc that looks bad, and a penalty keeps that arc out for a while.
"""

from itertools import pairwise

from routesat.cp.region import Charges
from routesat.lns.cp_repair.neighbourhoods import routes_near
from routesat.lns.engine.handle import Engine
from routesat.model.rules import DEPOT

_ARCS = 2  # that get a penalty before each call
_FADING = 0.8  # the part of the penalties that outlasts a round
_ROUTE_CHARGES = (0.0, 3.0, 0.0, -1.0)  # in legs; successive rounds favour fewer routes or more


class Guidance:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.rounds = engine, 0
        self.unit = 0.0  # the cost of a leg
        self.charges = Charges({}, 0.0)

    def begin_round(self) -> None:
        self.unit, self.rounds = self.engine.leg_cost, self.rounds + 1
        kept = {edge: _FADING * charge for edge, charge in self.charges.edges.items() if charge > 0.01 * self.unit}
        self.charges = Charges(kept, self.unit * _ROUTE_CHARGES[self.rounds % len(_ROUTE_CHARGES)])

    def aim(self) -> int:
        """In one part of the plan, charge more for the arcs that are longest for their charge. Return a visit there."""
        engine, edges, random = self.engine, self.charges.edges, self.engine.random
        step, seed = engine.tuning.cp_arc_penalty * self.unit, int(random.integers(len(engine.problem.visits)))
        nodes, ranked = engine.state.nodes, []
        for route in engine.routes(routes_near(engine, seed)).values():
            lengths = [*nodes.leg_in[list(route)].tolist(), float(nodes.leg_out[route[-1]])]
            for (a, b), length in zip(pairwise((DEPOT, *route, DEPOT)), lengths, strict=True):
                edge = min(a, b), max(a, b)
                ranked.append(((1 + 0.2 * random.random()) * (length + 1e-9) / (step + edges.get(edge, 0.0)), edge))
        worst = [edge for _, edge in sorted(ranked, reverse=True)[:_ARCS]]
        for edge in worst:
            edges[edge] = edges.get(edge, 0.0) + step
        return int(random.choice([v for v in worst[0] if v != DEPOT])) if worst else seed
