"""The tuning values of the search, grouped by the part that reads them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from routesat.model.errors import InputWarning


@dataclass(frozen=True)
class MoveTuning:
    """Those that kernels read. Each is a column of the state's `params`."""

    # Destroy
    removed: float = 12.0  # visits removed by a step, on average
    string: float = 10.0  # longest string taken from one route
    split: float = 0.6  # chance that a string spares a run of visits in its middle
    meet: float = 0.8  # chance that strings are cut only where routes pass at about the same time
    swap: float = 0.85  # chance that two cut routes swap tails
    hand_over: float = 0.05  # chance that one of them is an unused vehicle's, for each of up to four types
    follow: float = 0.3  # chance that the partners of removed visits are removed too
    exchange: float = 0.1  # chance that a step is a 2-opt*, Or-opt or cross exchange instead
    dwell: int = 24  # steps that stay in one neighbourhood, whose data is then in the processor's cache
    paired: float = 0.65  # factor on `removed` where every visit takes a shipment's other end along
    trip_steps: float = 0.1  # chance that a step moves a reload or a trip, where there are any
    break_steps: float = 0.15  # chance that it places a route's breaks anew, where that matters

    careful_visits: int = 60  # Beyond this size, fewer steps test each insertion against shared resources.

    # Big steps
    big_step_every: int = 40  # steps between two, on average, and more after a large one

    # Greedy insertion
    nearest: int = 8  # likely predecessors, and likely successors, beside which a visit is always tried
    wide: float = 0.03  # least chance of a wide scan, which tries all its neighbours
    blink: float = 0.01  # least chance of overlooking a position


@dataclass(frozen=True)
class Tuning(MoveTuning):
    # Neighbour lists
    neighbours: int = 50  # likely predecessors, and likely successors, that a wide scan tries
    blinks: float = 0.7  # `blink` is at least this over the number of visits, or a small problem would never vary

    # The unit of temperatures
    most_fixed: float = 0.5  # the most that fixed costs add to it, in legs; past this the fleet is minimised apart
    fleet_share: float = 0.4  # of a round's length may go to minimising the fleet
    fleet_temperature: float = 0.7  # at which the fleet is minimised
    probe_steps: int = 120  # trial steps, where other costs than travel dominate

    # Annealing. Temperatures are in that unit, which is mostly the mean cost of a leg.
    hot: float = 2.5
    cold: float = 0.03
    full_temperature_steps: float = 3000.0  # steps per visit from which a round starts at `hot`
    temperature_power: float = 0.4  # how much cooler a shorter round starts
    first_round: int = 30  # steps per visit
    growth: float = 6.0  # from one round's length to the next
    longest_round: float = 10.0  # steps per visit squared; past this, restarts beat longer rounds
    restart_temperature: float = 0.35  # how much cooler such rounds start
    restart_spread: float = 2.5  # Each restart draws a further factor, from a half to this power of two.
    slice_seconds: float = 0.02  # the clock and Ctrl-C are seen between kernel calls

    # Overloading
    overload_fill: float = 0.9  # of their capacity, from which a large plan's routes may exceed it for a while
    overload_share: float = 0.35  # of the routes should do so as a round begins,
    overload_until: float = 0.7  # and none from this far into it
    overload_temperature: float = 0.35  # how much cooler than `hot` such a round on the whole plan starts

    # Population
    population_visits: int = 40  # the fewest for which one pays; below, restarts do as well
    population_routes: int = 70  # the most; above, subproblems do as well even in a quarter of an hour
    population_steps: float = 800.0  # per visit that must be left,
    population_growth: float = 3.0  # and at least this many times the square of the number of routes
    timeless_population_growth: float = 18.0  # the same without windows, where one anneal does not freeze so early
    founding_share: float = 0.35  # of a population's time anneals its first members
    members: int = 40  # at most
    founder_temperature: float = 0.9  # how much cooler than `hot` it starts
    apart: float = 0.85  # of their first distance from each other, members must keep at first
    child_visits: float = 60.0  # that the donor gives, on average
    child_steps: int = 55  # per visit at a new arc
    child_temperature: float = 0.04
    child_hope: float = 6.0  # legs by which a child may be dearer than its host after a seventh of its steps

    # Timing
    most_branches: int = 300  # convex problems solved to time one group of linked routes whose costs are not convex

    # Decomposition
    whole_steps: float = 12.0  # steps per visit squared that rounds on the whole plan get at least
    whole_share: float = 0.4  # and their least share of the budget
    subproblem_visits: int = 220  # on average
    subproblem_steps: float = 1500.0  # per visit, in a round on a subproblem
    subproblem_temperature: float = 0.2  # how much cooler such a round starts
    visits_per_worker: int = 200  # the fewest for which one more worker joins a decomposition

    large_visits: int = 2000  # A problem with more is very large; see `tuned_for`.

    # Users' own rules and destroy steps
    revision_temperature: float = 1.0  # the highest at which a revision starts
    fit_time: float = 0.02  # deterministic seconds to fit a rule solution to the routes; after a round, five times that
    rule_repair_share: float = 1.5  # round lengths spent repairing the round's plan, and as many on the best plan
    own_share: float = 0.2  # of annealing's time goes to a user's destroy step

    # CP-SAT
    cp_share: float = 0.02  # its least share of the time, while its calls gain
    region_visits: float = 12.0  # freed at first; then follows how the calls end
    region_time: float = 0.008  # deterministic seconds per call
    region_arcs: int = 4  # arcs kept out of, and into, each node of a region
    cp_patience: int = 8  # calls without a gain, per 100 visits, before CP-SAT, working alone, penalises arcs
    cp_guided_calls: int = 50  # calls under such penalties that follow
    cp_arc_penalty: float = 0.5  # what one penalty costs, in legs
    proof_share: float = 0.25  # of the time goes to proving that no plan exists, while none is known


def tuned_for(visits: int, chosen: Mapping[str, Any]) -> Tuning:
    """The values for a problem of this size, but for those `chosen`."""
    if unknown := chosen.keys() - {field.name for field in fields(Tuning)}:
        warnings.warn(
            f"these are no tuning values, and are ignored: {', '.join(sorted(unknown))}", InputWarning, stacklevel=1
        )
    tuning = Tuning(**(chosen := {key: value for key, value in chosen.items() if key not in unknown}))
    if visits <= tuning.large_visits:
        return tuning
    # Each visit then gets some hundreds of steps: too few to build the routes anew, or to spend on several rounds.
    large = Tuning(
        neighbours=30,
        dwell=100,
        hot=5.0,
        cold=0.06,
        first_round=5,
        growth=60.0,
        cp_share=0.004,
        slice_seconds=min(0.2, 0.02 + 2e-6 * visits),  # Each call also takes some time for each visit.
    )
    return replace(large, **chosen)
