"""CP-SAT repair: the best routes for one region."""

from collections.abc import Collection

from routesat.cp.constraints import (
    balance,
    breaks,
    choices,
    costs,
    curves,
    diversification,
    durations,
    lags,
    legs,
    loads,
    quotes,
    relations,
    releases,
    reloads,
    resources,
    routing,
    shipments,
)
from routesat.cp.constraints import limits as route_limits
from routesat.cp.outcome import read_outcome
from routesat.cp.region import Region
from routesat.cp.rules import links
from routesat.cp.solver import NOT_BUILT, Outcome, SolveLimits, given_up, solve
from routesat.cp.variables import RepairModel
from routesat.model.deadline import Deadline
from routesat.model.features import LAGS

# Every model of a region has these, including those that look for a conflict.
CONSTRAINTS = (
    routing.add_circuit,
    routing.add_path_cuts,
    routing.add_fleet,
    loads.add_loads,
    legs.add_legs,
    *route_limits.BY_FEATURE.values(),
    reloads.add_reloads,
    releases.add_releases,
    breaks.add_breaks,
    shipments.add_shipments,
    choices.add_choices,
    lags.add_fixed_starts,
    resources.add_shared_resources,
    curves.add_start_costs,
)
# The features that these model. With any other that does not only restrict, the model proves nothing.
HANDLES = LAGS | {"no_overlap", "same_vehicle", "different_vehicles", "all_or_none", "follows", "skip_cost"}
HANDLES |= {"several_vehicle_types", "several_loads", "overload_cost", *route_limits.BY_FEATURE}
HANDLES |= {"start_cost", "return_cost", "falling_costs", "max_lateness_cost", "leg_costs", "disruption"}
HANDLES |= {"pickup", "release", "setup", "open_start", "profiles", "profile", "speed_factor"}
HANDLES |= {"service_factor", "service_by", "resources", "loading"}
HANDLES |= {"driving_cost", "duration_cost", "reloads", "breaks", "shipment", "one_of", "balance_cost"}
_COSTS = (
    costs.add_route_costs,
    durations.add_idle_costs,
    curves.add_max_lateness,
    quotes.add_delays,
    balance.add_balance,
)
# On models this small, presolve, probing and inprocessing cost more than they save.
PARAMETERS = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0, "linearization_level": 1}
PARAMETERS |= {"use_sat_inprocessing": False}


def build(region: Region, deadline: Deadline) -> RepairModel:
    cp = RepairModel(region, deadline)
    for add in (
        *CONSTRAINTS,
        lags.add_lags,
        relations.add_relations,
        links.add_rules,
        diversification.add_refusals,
        *_COSTS,
        diversification.add_charges,
    ):
        add(cp)
    cp.minimise()
    return cp


def repair(region: Region, limits: SolveLimits) -> Outcome:
    try:
        cp = build(region, limits.deadline)
        model = cp.model
    except NOT_BUILT as error:
        return given_up(error)
    # With costs of time, propagation can advance by only a tick per conflict, which deterministic time hardly counts.
    # A limit on conflicts ends that, and the full LP, which is slower otherwise, avoids it.
    extra = {"max_number_of_conflicts": int(1000 + 50_000 * limits.deterministic_time)}
    is_timed = region.times.costs or region.times.features.any_of(("leg_costs", "duration_cost", "balance_cost"))
    if (is_timed or region.rule_scope) and limits.seed % 2:
        extra["linearization_level"] = 2
    elif region.arcs is not None:
        extra["cut_level"] = 0
    solver, found, finished = solve(model, limits, **PARAMETERS | extra)
    return read_outcome(cp, solver, finished) if found else Outcome(None, finished, solver.deterministic_time)


def earliest(region: Region, moving: Collection[int], limits: SolveLimits) -> Outcome:
    """At no more than the current cost, bring these starts forward. Others that users' rules ask about stay."""
    assert region.rule_scope
    try:
        cp = build(region, limits.deadline)
        model = cp.model
    except NOT_BUILT as error:
        return given_up(error)
    rule_model = region.rule_scope.rule_model
    starts = rule_model.starts
    for v in starts.keys() & cp.start_of.keys():
        now = cp.hints[starts[v].index]
        model.add(starts[v] <= now if v in moving else starts[v] == now)
    # Returns are brought forward too. A departure then follows its route's first start, as in any other plan.
    ends = 2 * sum(rule_model.backs.values()) - sum(rule_model.departs.values())
    model.minimize(2 * sum(starts[v] for v in sorted(moving)) + ends)
    extra = {"linearization_level": 2, "max_number_of_conflicts": 2000}
    solver, found, finished = solve(model, limits, **PARAMETERS | extra)
    return read_outcome(cp, solver, finished) if found else Outcome(None, finished, solver.deterministic_time)
