"""While visits stay unserved, asking CP-SAT whether they can be served at all."""

from collections import Counter

from routesat.cp.conflict import seek_conflict
from routesat.cp.region import Region
from routesat.cp.solver import Outcome
from routesat.lns.repairs import Repair
from routesat.model.plan import Conflict
from routesat.model.times import Times
from routesat.model.trips import detours_can_be_quicker

_WHOLE = 30  # visits: a problem this small is tried whole at once
_LARGEST = 150


class Proof(Repair):
    """Tries the unserved visits with their partners, then with ever more rivals. A part that fails dooms all."""

    conflict: Conflict | None = None
    rivals, effort, settled = 0, 0.25, False

    def is_useful(self) -> bool:
        return not self.settled and not self.conflict and bool(self._suspects())

    def _suspects(self) -> list[int]:
        engine, n = self.engine, len(self.engine.problem.visits)
        served = {v for route in engine.itineraries().values() for v in route.visits}
        chosen = [v for v in range(n) if v not in served and v not in engine.problem.optional][:3]
        # Where a detour can be quicker, a visit may be out of reach without the others, so only the whole will do.
        if chosen and (n <= _WHOLE or detours_can_be_quicker(engine.problem)):
            return list(range(n)) if n <= _LARGEST else []
        for v in chosen:
            chosen += [u for u in engine.times.partners.get(v, ()) if u not in chosen and len(chosen) < _WHOLE]
        if chosen:
            opens, closes = engine.times.windows[chosen[0]]
            tightest = sorted(
                range(n), key=lambda v: max(closes, engine.times.windows[v][1]) - min(opens, engine.times.windows[v][0])
            )
            chosen += tightest[: self.rivals]
        return sorted(set(chosen))

    def _propose(self, unrest: float) -> tuple[Outcome, list[int]]:
        engine, visits = self.engine, self._suspects()
        fleet = Counter(engine.kind_of)
        times = Times(engine.problem, reduce=False)
        region = Region(times, [(v,) for v in visits], [], fleet, dict.fromkeys(visits, 0.0))
        self.conflict, outcome = seek_conflict(region, self._limits(self.effort))
        whole = len(visits) == len(engine.problem.visits)
        if not outcome.finished:
            self.effort *= 2
        elif outcome.itineraries is not None:
            self.settled, self.rivals = whole, min(_LARGEST, 2 * self.rivals + 8)
        return (outcome, list(range(len(engine.kind_of)))) if whole else (outcome._replace(itineraries=None), [])
