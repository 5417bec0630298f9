"""An exact run: the search and a proof take turns, until the bound meets the cost."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from routesat._proof_host import ProofHost
from routesat._watcher import Watcher
from routesat.exact import network
from routesat.exact.floor import floor
from routesat.exact.host import CLOSE, GaveUp, Stopped
from routesat.exact.tree import Settings, Tree
from routesat.model.plan import Conflict, Plan
from routesat.model.reduce.clashes import listed
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import RuleConflict

_SMALL = 20  # visits: up to here, CP-SAT goes first on features that branch-and-price leaves out


def uses_tree(times: ReducedProblem, has_rules: bool) -> bool:
    is_whole = network.is_modelled(times) and not has_rules
    return is_whole or (network.can_bound(times) and len(times.problem.visits) > _SMALL)


class Prover:
    def __init__(self, watcher: Watcher, settings: Settings) -> None:
        self.watcher, self.settings, self.host = watcher, settings, ProofHost(watcher, ThreadPoolExecutor(1))
        self.times, self.rule_model = watcher.evaluator.times, watcher.evaluator.rule_model

    def run(self) -> Plan:
        host, n = self.host, len(self.times.problem.visits)
        with host.aside, suppress(Stopped):
            can_be_negative = bool(self.rule_model and self.rule_model.costs)
            if not can_be_negative:
                host.raise_bound(floor(self.times, host.deadline.share(0.25).at_least(0.1)))
            host.search(min(0.05 + 4e-4 * n * n, 0.25 * host.seconds_left))
            host.pulse()
            if n:
                self._prove(with_tree=uses_tree(self.times, bool(self.rule_model)) and not can_be_negative)
            if host.proved == host.offered == math.inf and not host.incumbent.is_complete:
                self._explain()
            elif self._is_open and host.seconds_left < math.inf:
                host.search(host.seconds_left)
        return self.watcher.publish()

    @property
    def _is_open(self) -> bool:
        return self.host.proved < self.host.upper - 1.1 * CLOSE

    def _prove(self, with_tree: bool) -> None:
        from routesat.exact import whole

        host, times, notes = self.host, self.times, self.watcher.notes.setdefault("proof", {})
        is_buildable = whole.can_bound(times) and whole.building_seconds(times) < 1.5
        if with_tree and self.settings.with_tree:
            if is_buildable and (self.rule_model or not network.is_modelled(times)):
                host.until = time.monotonic() + min(60.0, 0.3 * host.seconds_left)
            notes["method"] = "branch-and-price"
            with suppress(GaveUp, MemoryError):
                Tree(times, host, self.settings, notes).run(list(host.best().itineraries().values()))
            host.until = math.inf
        if is_buildable and self._is_open:
            notes["method"] = "cp-sat"
            with suppress(GaveUp, MemoryError):
                whole.prove(host.best, host, host.seconds_left * (0.9 if len(times.problem.visits) <= 60 else 0.5))

    def _explain(self) -> None:
        """No plan exists. The search looks for a small conflict; failing that, all the visits are one."""
        problem, incumbent = self.host.problem, self.host.incumbent
        self.host.search(min(5.0, self.host.seconds_left))
        names, restatement = tuple(v.id for v in problem.visits), self.watcher.restatement
        dependencies = tuple(d for d in range(len(problem.dependencies)) if d not in restatement.dependencies)
        message = "No plan serves all of these visits. The proof did not show which of them are the cause."
        modelled = self.rule_model.rules if self.rule_model else restatement.rules
        if rules := [rule.name for rule in modelled] + [rule.name for rule in self.times.route_rules]:
            message = f"No plan serves all of these visits under the rule{'s' * (len(rules) > 1)} {listed(rules)}."
        conflict = RuleConflict if rules else Conflict
        incumbent.conflict = incumbent.conflict or conflict(names, dependencies, message)
