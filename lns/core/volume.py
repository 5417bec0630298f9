"""Reduced costs for set partitioning, which tell the pooled routes that are worth recombining."""

from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import INF, Floats, Ints


@entry
def price_routes(
    costs: Floats, begins: Ints, rows: Ints, wanted: Floats, upper: float, work: Floats, out: Floats
) -> float:
    """Reduced costs for covering each row `wanted` times, and the lower bound that goes with them.

    Route j covers rows[begins[j]:begins[j + 1]]; a negative `wanted` means at most that many times. `work[0]` brings
    the starting prices. This is the volume algorithm of Barahona and Anbil, which nears the LP's duals in a fraction
    of a simplex solver's time on these highly degenerate programmes.
    """
    count, best, pace, stalled = len(wanted), -INF, 0.1, 0
    for turn in range(401):
        norm = 1e-9
        for i in range(count):
            norm += work[2, i] ** 2
        stride = pace * max(upper - best, 1e-3 * upper) / norm if 0 < turn < 400 else 0.0
        bound = 0.0
        for i in range(count):
            work[1, i] = work[0, i] + stride * work[2, i]
            if wanted[i] < 0:
                work[1, i] = min(work[1, i], 0.0)
            work[3, i] = abs(wanted[i])
            bound += work[1, i] * work[3, i]
        for j in range(len(costs)):
            if turn % 10 and out[j] > 0.03 * upper / count * (begins[j + 1] - begins[j]) + 0.1 * costs[j]:
                continue  # Far from mattering; looked at again every tenth turn.
            reduced = costs[j]
            for k in range(begins[j], begins[j + 1]):
                reduced -= work[1, rows[k]]
            out[j] = reduced
            if reduced < 0:
                bound += reduced
                for k in range(begins[j], begins[j + 1]):
                    work[3, rows[k]] -= 1
        for i in range(count):
            slack = min(work[3, i], 0.0) if wanted[i] < 0 and work[1, i] == 0 else work[3, i]
            work[2, i] = 0.95 * work[2, i] + 0.05 * slack if turn else slack
        if bound > best or turn == 400:
            best, pace, stalled = bound, min(2.0, pace * 1.1), 0
            for i in range(count):
                work[0, i] = work[1, i]
        else:
            stalled += 1
            if stalled % 8 == 0:
                pace *= 0.66
    return best
