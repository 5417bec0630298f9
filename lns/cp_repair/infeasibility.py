"""While visits stay unserved, asking CP-SAT whether they can be served at all."""

from collections import Counter
from functools import cached_property

from routesat.cp.conflict import removal_never_hurts, seek_conflict
from routesat.cp.connections import connections_per_arc
from routesat.cp.region import Region
from routesat.cp.repair import HANDLES
from routesat.lns.cp_repair.regions import with_requests
from routesat.lns.cp_repair.repairs import Repair
from routesat.lns.cp_repair.rules.engine import free_scope
from routesat.model.plan import Conflict

_WHOLE = 30  # visits: a problem this small is tried whole at once
_LARGEST = 150  # and fewer where arcs have many connections, since the model grows with them


class InfeasibilityProof(Repair):
    """Tries the unserved visits with their partners, then with ever more rivals. If those fail, so does the whole."""

    conflict: Conflict | None = None
    rivals, deterministic_time, settled = 0, 0.25, False

    def is_useful(self) -> bool:
        is_sound = self.engine.times.features.relaxed_by(HANDLES)
        return is_sound and not self.settled and not self.conflict and bool(self._suspects())

    @cached_property
    def _largest(self) -> int:
        return max(_WHOLE, int(_LARGEST * min(1.0, 2 / connections_per_arc(self.engine.problem)) ** 0.5))

    def _suspects(self) -> list[int]:
        engine, n = self.engine, len(self.engine.problem.visits)
        chosen, largest = engine.stranded()[:3], self._largest
        # Where some visits may be out of reach without the others, only the whole will do.
        if chosen and (n <= _WHOLE or not removal_never_hurts(engine.times)):
            return list(range(n)) if n <= largest else []
        for v in chosen:
            chosen += [u for u in engine.times.partners.get(v, ()) if u not in chosen and len(chosen) < _WHOLE]
        if chosen:
            chosen += sorted(engine.times.reads.visits)[: _WHOLE + self.rivals]
            opens, closes = engine.times.windows[chosen[0]]
            tightest = sorted(
                range(n), key=lambda v: max(closes, engine.times.windows[v][1]) - min(opens, engine.times.windows[v][0])
            )
            holders = {v for each in engine.problem.shared if chosen[0] in each.visits for v in each.visits}
            chosen += tightest[: self.rivals] + [v for v in tightest if v in holders][: self.rivals]
        suspects = with_requests(engine.problem, chosen, lambda group: group)
        return sorted(suspects) if len(suspects) <= max(largest, len(chosen)) else []

    def _change(self) -> float:
        engine, visits = self.engine, self._suspects()
        fleet = Counter(engine.type_of)
        times = engine.stated
        vehicles = list(range(len(engine.type_of)))
        rule_scope = free_scope(engine)
        region = Region(times, [(v,) for v in visits], [], fleet, dict.fromkeys(visits, 0.0), rule_scope=rule_scope)
        self.conflict, outcome = seek_conflict(region, self._limits(self.deterministic_time))
        whole = len(visits) == len(engine.problem.visits)
        if not outcome.finished:
            self.deterministic_time = min(2 * self.deterministic_time, 1e6)
        elif outcome.itineraries is None:
            self.settled = True  # Without a conflict, the rules may need later starts than the model has.
        else:
            self.settled, self.rivals = whole, min(self._largest, 2 * self.rivals + 8)
        return self._take(outcome, region, vehicles) if whole else outcome.deterministic_time
