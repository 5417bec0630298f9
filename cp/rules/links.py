"""The users' rules in a region's model: their variables are linked to the routes, or fixed if outside the region."""

from routesat.cp.region import RuleScope
from routesat.cp.rules.model import RuleModel
from routesat.cp.variables import Expression, RepairModel
from routesat.model.rules import DEPOT


def add_rules(cp: RepairModel, is_partial: bool = False) -> None:
    """`is_partial`: other visits may yet come between the region's, as in a proof."""
    if (rule_scope := cp.region.rule_scope) is None:
        return
    rule_model, model = rule_scope.rule_model, cp.model
    block_of = {block.visits[0]: b for b, block in enumerate(cp.blocks) if block.visits[0] in rule_model.reads.visits}
    ratio = round(cp.ticks.scale / rule_model.grid.scale)
    numbers = _numbers(cp, rule_scope, is_partial) if rule_model.vehicles or rule_model.used else []
    for v, b in block_of.items():
        if v in rule_model.starts:
            model.add(cp.starts[b] == ratio * rule_model.starts[v]).only_enforce_if(cp.served[b])
        if v in rule_model.vehicles:
            model.add(numbers[b] == rule_model.vehicles[v]).only_enforce_if(cp.served[b])
        if v in rule_model.served:
            model.add_bool_or([rule_model.served[v]]).only_enforce_if(cp.served[b])
            # Served in the rule model but on no route: this costs as much as any unserved visit.
            owed = cp.flag(cp.is_on(rule_model.served[v]) and not cp.is_on(cp.served[b]))
            model.add_bool_or([cp.served[b], *[owed] * bool(rule_scope.penalty)]).only_enforce_if(rule_model.served[v])
            cp.costs.append((rule_scope.penalty, owed))
    for answers in (rule_model.starts, rule_model.served, rule_model.vehicles):
        for v in answers.keys() & rule_scope.settled - block_of.keys():
            # Without a rule solution, only skipped visits are settled.
            if rule_scope.rule_solution or answers is rule_model.served:
                model.add(answers[v] == cp.hints.get(answers[v].index, 0))
    for (a, b), follows in rule_model.follows.items():
        inside = [cp.served[block_of[v]] for v in (a, b) if v in block_of]
        if all(v in block_of or v in rule_scope.settled or v == DEPOT for v in (a, b)):
            now = _is_driven(cp, a, b) if inside else cp.hints.get(follows.index, 0)
            model.add(follows <= now if is_partial else follows == now).only_enforce_if(inside)
    _add_cost(cp, rule_model)


def _is_driven(cp: RepairModel, a: int, b: int) -> Expression:
    """1 if a route of the region has the arc between these two visits, either of which may be `DEPOT`."""
    first, then = cp.graph.block_of.get(a), cp.graph.block_of.get(b)
    if DEPOT in (a, b):
        literals, block = (cp.departs, then) if a == DEPOT else (cp.returns, first)
        assert block is not None
        return sum(literals.get((block, k), 0) for k in cp.graph.types[block])
    return 0 if first is None or then is None else cp.follows.get((first, then), 0)


def _numbers(cp: RepairModel, rule_scope: RuleScope, is_partial: bool) -> list[Expression]:
    """Per block, the number of its vehicle."""
    model, type_of = cp.model, rule_scope.rule_model.type_of
    now = {b: r for r, path in zip(rule_scope.current, cp.graph.paths, strict=True) for b in path}
    numbers = cp.numbers = [cp.number(0, len(type_of) - 1, now.get(b, 0)) for b in range(len(cp.blocks))]
    takers: dict[int, dict[int, Expression]] = {r: {} for r in rule_scope.vehicles}  # by the route's first block
    for (b, k), departs in cp.departs.items():
        picks = {r: cp.flag(cp.is_on(departs) and now[b] == r) for r in takers if type_of[r] == k}
        model.add_exactly_one([*picks.values(), ~departs])
        for r, pick in picks.items():
            model.add(numbers[b] == r).only_enforce_if(pick)
            takers[r][b] = pick
    for literals in takers.values():
        model.add_at_most_one(literals.values())
    for (a, b), literal in cp.follows.items():
        model.add(numbers[a] == numbers[b]).only_enforce_if(literal)
    _link_vehicles(cp, rule_scope, takers, is_partial)
    return numbers


def _link_vehicles(
    cp: RepairModel, rule_scope: RuleScope, takers: dict[int, dict[int, Expression]], is_partial: bool
) -> None:
    """Whether each vehicle is used, and when it departs and returns."""
    rule_model, model = rule_scope.rule_model, cp.model
    ratio = round(cp.ticks.scale / rule_model.grid.scale)
    for r, used in rule_model.used.items():
        if r not in takers:
            for answers in (rule_model.used, rule_model.departs, rule_model.backs):
                if r in answers and (answers is rule_model.used or cp.is_on(used)):
                    model.add(answers[r] == cp.hints[answers[r].index])
            continue
        k, routes = rule_model.type_of[r], sum(takers[r].values())
        model.add(used >= routes if is_partial else used == routes)
        for b, pick in takers[r].items() if r in rule_model.departs else ():
            model.add(cp.leaves[b, k] == ratio * rule_model.departs[r]).only_enforce_if(pick)
        if r in rule_model.backs:
            last_blocks = {
                path[-1] for number, path in zip(rule_scope.current, cp.graph.paths, strict=True) if number == r
            }
            for b in (b for b, kind in cp.returns if kind == k):
                ends_here = cp.flag(b in last_blocks)
                model.add(cp.numbers[b] != r).only_enforce_if(cp.returns[b, k], ~ends_here)
                model.add(cp.backs[b, k] == ratio * rule_model.backs[r]).only_enforce_if(ends_here)


def _add_cost(cp: RepairModel, rule_model: RuleModel) -> None:
    """Add the rules' costs through one variable, since a tick may cost less than one unit of the objective."""
    if not rule_model.rates or not cp.region.is_priced:
        return
    domains = [list(term.proto.domain) for _, term in rule_model.rates]
    largest = sum(abs(rate) * max(-d[0], d[-1]) for (rate, _), d in zip(rule_model.rates, domains, strict=True))
    most = largest * cp.money + 1
    fine = max(1, min(10**6, int(2**58 / most)))
    weights = [(round(rate * cp.money * fine), term) for rate, term in rule_model.rates]
    errors = (
        abs(weight / fine / cp.money - rate) for (weight, _), (rate, _) in zip(weights, rule_model.rates, strict=True)
    )
    cp.excess += sum(error * max(-d[0], d[-1]) for error, d in zip(errors, domains, strict=True))
    now = sum(weight * cp.hints.get(term.index, 0) for weight, term in weights)
    limit = int(min(most + sum(max(-d[0], d[-1]) for d in domains) / fine + 1, 2**58))
    cost = cp.number(-limit, limit, -(-now // fine))
    cp.model.add(fine * cost >= sum(weight * term for weight, term in weights))
    cp.costs.append((1 / cp.money, cost))
