"""Costs of any shape in a timing network: branch and bound over the convex runs of those that are not convex."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.timing_state import Choice, Curves, Joint
from routesat.lns.timing.functions import Function, run_end, slope_at, value_at
from routesat.lns.timing.network import MOST_WORK, hinge, minimise, quadratic


@kernel
def add_cost(net: Joint, c: Curves, first: int, then: int, f: Function) -> None:
    """Charge f(time(then) - time(first))."""
    now = net.now[0]
    if f[0] < f[1] and run_end(c, f[0], f[1]) == f[1]:
        _add_run(net, c, first, then, f[0], f[1])
    elif f[0] == f[1]:
        hinge(net, 0, 0, 1.0, INF)  # No time is allowed, so add a constraint that cannot hold.
    elif now.choices == len(net.choices):
        now.overflowed = 1
    else:
        hinge(net, first, then, c.arena[f[0]].low, INF)
        hinge(net, then, first, -c.arena[f[1] - 1].high, INF)
        choice = net.choices[now.choices]
        choice.first, choice.then, choice.begin, choice.end, choice.run = first, then, f[0], f[1], -1
        now.choices += 1


@kernel
def _add_run(net: Joint, c: Curves, first: int, then: int, begin: int, end: int) -> None:
    """Add a convex run as its last piece's parabola and a hinge per breakpoint. All its pieces have the same bend."""
    last = c.arena[end - 1]
    hinge(net, first, then, c.arena[begin].low, INF)
    hinge(net, then, first, -last.high, INF)
    quadratic(net, first, then, last.low, last.value, last.slope, last.bend)
    for k in range(begin + 1, end):
        corner = c.arena[k].low
        hinge(net, first, then, corner, c.arena[k].slope - slope_at(c.arena[k - 1], corner))


@kernel
def best_choice(net: Joint, c: Curves, lower_bound: float) -> float:
    """The least cost, with each node's time in `best`. The search stops on reaching `lower_bound`.

    It first keeps every choice that the nodes' hints make, and searches only the rest. So times that were found once
    are never lost to a limit, and a small change to a large network needs only a small search.
    """
    now, best, kept = net.now[0], INF, 0
    hinges, quadratics, limited = now.hinges, now.quadratics, now.limited
    for k in range(now.choices):
        choice = net.choices[k]
        first, then = net.nodes[choice.first].hint, net.nodes[choice.then].hint
        if first < INF and then < INF:
            choice.run, kept = _nearest_run(c, choice, then - first), kept + 1
            _add_run(net, c, choice.first, choice.then, choice.run, run_end(c, choice.run, choice.end))
    if kept:
        best = _branch_and_bound(net, c, lower_bound, best)
        now.hinges, now.quadratics, now.limited = hinges, quadratics, limited
        for k in range(now.choices):
            net.choices[k].run = -1
    return _branch_and_bound(net, c, lower_bound, best)


@kernel
def _branch_and_bound(net: Joint, c: Curves, lower_bound: float, best: float) -> float:
    """Try to beat `best`, depth first. A cost whose run is not chosen yet counts as zero, and the largest goes next."""
    now, depth = net.now[0], 0
    most = 2 + now.most_branches * min(now.nodes, 40) // now.nodes  # A large network takes longer each time.
    for branch in range(50 * most):
        if best <= lower_bound + 1e-7:
            return best
        if (branch >= most and best < INF) or (now.work > MOST_WORK and (branch or best < INF)):
            break
        cost, dearest, pick = minimise(net), 1e-9, -1
        full_cost, now.work = cost, now.work + now.choices
        for k in range(now.choices if cost < best - 1e-9 else 0):
            if net.choices[k].run < 0:
                left_out = _cost_now(net, c, net.choices[k])
                full_cost += left_out
                if left_out > dearest:
                    dearest, pick = left_out, k
        if full_cost < best and cost < best - 1e-9:
            best = full_cost
            for u in range(now.nodes):
                net.nodes[u].best = net.nodes[u].time
        if pick >= 0:
            choice = net.choices[pick]
            net.choices[depth].order, depth = pick, depth + 1
            choice.hinges, choice.quadratics = now.hinges, now.quadratics
            choice.opening = _run_at(c, choice, net.nodes[choice.then].time - net.nodes[choice.first].time)
        while depth and not _next_run(net, c, net.choices[net.choices[depth - 1].order]):
            depth -= 1
        if depth == 0:
            return best
    now.limited += 1
    return best


@inline
def _next_run(net: Joint, c: Curves, choice: Choice) -> bool:
    """Go on to the choice's next run, cyclically from the first one tried. False once all have been tried."""
    now = net.now[0]
    now.hinges, now.quadratics = choice.hinges, choice.quadratics
    if choice.run < 0:
        choice.run = choice.opening
    else:
        choice.run = run_end(c, choice.run, choice.end)
        choice.run = choice.begin if choice.run == choice.end else choice.run
        if choice.run == choice.opening:
            choice.run = -1
            return False
    _add_run(net, c, choice.first, choice.then, choice.run, run_end(c, choice.run, choice.end))
    return True


@inline
def _cost_now(net: Joint, c: Curves, choice: Choice) -> float:
    difference, cost = net.nodes[choice.then].time - net.nodes[choice.first].time, INF
    for k in range(choice.begin, choice.end):
        if c.arena[k].low - 1e-8 <= difference <= c.arena[k].high + 1e-8:
            cost = min(cost, value_at(c.arena[k], difference))
    return cost


@inline
def _run_at(c: Curves, choice: Choice, difference: float) -> int:
    """The first run that does not end before this difference of times, or else the last."""
    run = choice.begin
    while True:
        end = run_end(c, run, choice.end)
        if end == choice.end or c.arena[end - 1].high >= difference:
            return int(run)
        run = end


@inline
def _nearest_run(c: Curves, choice: Choice, difference: float) -> int:
    """The run that is nearest to this difference of times, which may have been rounded. Of two, the cheaper."""
    run = end = best = choice.begin
    least = cheapest = INF
    for k in range(choice.begin, choice.end):
        if k == end:
            run, end = k, run_end(c, k, choice.end)
        piece = c.arena[k]
        time = min(max(difference, piece.low), piece.high)
        apart, value = max(abs(time - difference), 1e-6), value_at(piece, time)
        if apart < least or (apart == least and value < cheapest):
            best, least, cheapest = run, apart, value
    return int(best)
