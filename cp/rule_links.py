"""The users' rules in a region's model: what they ask about is tied to the routes, or fixed if it lies outside."""

from routesat.cp.region import Ruled
from routesat.cp.rulebook import Rulebook
from routesat.cp.variables import Expression, RepairModel


def add_rules(cp: RepairModel, is_partial: bool = False) -> None:
    """`is_partial`: other visits may yet come between the region's, as in a proof."""
    if (ruled := cp.region.ruled) is None:
        return
    book, model = ruled.book, cp.model
    block_of = {block.visits[0]: b for b, block in enumerate(cp.blocks) if block.visits[0] in book.reads.visits}
    ratio = round(cp.ticks.scale / book.grid.scale)
    numbers = _numbers(cp, ruled) if book.vehicles else []
    for v, b in block_of.items():
        if v in book.starts:
            model.add(cp.starts[b] == ratio * book.starts[v]).only_enforce_if(cp.served[b])
        if v in book.vehicles:
            model.add(numbers[b] == book.vehicles[v]).only_enforce_if(cp.served[b])
        if v in book.served:
            model.add_bool_or([book.served[v]]).only_enforce_if(cp.served[b])
            # Promised to the rules and yet on no route: as bad as any other visit that is left out.
            owed = cp.flag(cp.is_on(book.served[v]) and not cp.is_on(cp.served[b]))
            model.add_bool_or([cp.served[b], *[owed] * bool(ruled.penalty)]).only_enforce_if(book.served[v])
            cp.costs.append((ruled.penalty, owed))
    for answers in (book.starts, book.served, book.vehicles):
        for v in answers.keys() & ruled.settled - block_of.keys():
            if ruled.witness or answers is book.served:  # Without a witness, only skipped visits are settled.
                model.add(answers[v] == cp.hints.get(answers[v].index, 0))
    for (a, b), follows in book.follows.items():
        inside = [cp.served[block_of[v]] for v in (a, b) if v in block_of]
        if all(v in block_of or v in ruled.settled for v in (a, b)):
            used = cp.follows.get((block_of[a], block_of[b]), 0) if len(inside) == 2 else 0
            now = used if inside else cp.hints.get(follows.index, 0)
            model.add(follows <= now if is_partial else follows == now).only_enforce_if(inside)
    _add_cost(cp, book)


def _numbers(cp: RepairModel, ruled: Ruled) -> list[Expression]:
    """Per block, the number of its vehicle."""
    model, kind_of = cp.model, ruled.book.kind_of
    now = {b: r for r, path in zip(ruled.current, cp.graph.paths, strict=True) for b in path}
    numbers = cp.numbers = [cp.number(0, len(kind_of) - 1, now.get(b, 0)) for b in range(len(cp.blocks))]
    takers: dict[int, list[Expression]] = {r: [] for r in ruled.vehicles}
    for (b, kind), departs in cp.departs.items():
        picks = {r: cp.flag(cp.is_on(departs) and now[b] == r) for r in takers if kind_of[r] == kind}
        model.add_exactly_one([*picks.values(), ~departs])
        for r, pick in picks.items():
            model.add(numbers[b] == r).only_enforce_if(pick)
            takers[r].append(pick)
    for literals in takers.values():
        model.add_at_most_one(literals)
    for (a, b), literal in cp.follows.items():
        model.add(numbers[a] == numbers[b]).only_enforce_if(literal)
    return numbers


def _add_cost(cp: RepairModel, book: Rulebook) -> None:
    """Through one variable, since a tick may cost less than one unit of money."""
    if not book.rates:
        return
    domains = [list(term.proto.domain) for _, term in book.rates]
    most = sum(abs(rate) * max(-d[0], d[-1]) for (rate, _), d in zip(book.rates, domains, strict=True)) * cp.money + 1
    fine = max(1, min(10**6, int(2**58 / most)))
    weights = [(round(rate * cp.money * fine), term) for rate, term in book.rates]
    errors = (abs(weight / fine / cp.money - rate) for (weight, _), (rate, _) in zip(weights, book.rates, strict=True))
    cp.excess += sum(error * max(-d[0], d[-1]) for error, d in zip(errors, domains, strict=True))
    now = sum(weight * cp.hints.get(term.index, 0) for weight, term in weights)
    bound = int(min(most + sum(max(-d[0], d[-1]) for d in domains) / fine + 1, 2**58))
    cost = cp.number(-bound, bound, -(-now // fine))
    cp.model.add(fine * cost >= sum(weight * term for weight, term in weights))
    cp.costs.append((1 / cp.money, cost))
