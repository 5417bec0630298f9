"""The life of a population: first its founders, each annealed from nothing, and then its generations."""

import threading
import time
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from routesat.lns.annealing import Annealing
from routesat.lns.core.records import INF
from routesat.lns.engine.handle import Engine
from routesat.lns.fleet_size import has_dear_vehicles
from routesat.lns.population.breeding import breed
from routesat.lns.population.members import Member, Population, member_of

_CROSSING = 100  # steps that take about as long as a crossover
_BROOD = 4  # children of one host in a row, which saves loading it
_FOUNDER_STEPS = 6.0  # Each of k founders gets k times this many steps per visit.
_CHAMPION_SHARE = 0.08  # of a founder's time goes to crossing the best plan so far with the founders
_GENERATIONS = 0.05  # the share of the budget between two turns of CP-SAT


def pays(engine: Engine, steps: float) -> bool:
    """Whether a population beats annealing in so many steps. The more routes, the more each visit needs."""
    tuning, n = engine.tuning, int(engine.totals.served)
    if (
        n < tuning.population_visits
        or not 3 <= engine.totals.used <= tuning.population_routes
        or not engine.is_self_contained
    ):
        return False
    growth = tuning.timeless_population_growth if engine.state.params[0].timeless else tuning.population_growth
    needed = max(tuning.population_steps, growth * int(engine.totals.used) ** 2)
    return steps / n >= needed and not engine.stranded()


class Evolution:
    def __init__(self, annealing: Annealing, report: Callable[[], None]) -> None:
        """It lasts for the rest of the budget. `report` is called between its steps."""
        self.annealing, self.report, self.population = annealing, report, Population()
        self.engine, self.budget = annealing.engine, annealing.budget
        tuning, budget, steps = self.engine.tuning, self.budget, annealing.steps_left
        per_visit = tuning.founding_share * steps / self.engine.totals.served
        self.founders = int(np.clip(np.sqrt(per_visit / _FOUNDER_STEPS), 3, tuning.members))  # yet to be made
        self.founding = tuning.founding_share * max(1e-9, 1 - budget.used) / self.founders  # the share of each
        self.unit, self.began, self.spread = 0.0, 0.0, 0.0  # as the generations began
        self._lock = threading.Lock()

    def advance(self, reserve: float) -> None:
        """One founder, or some generations. They pause when only the share `reserve` of the budget is left."""
        used, clock, work = self.budget.used, time.monotonic(), self.budget.work
        if self.founders > 0 or not self.population:
            self._found()
        else:
            left = 1 - reserve - used
            self._generations(min(_GENERATIONS, left if left > 0 else reserve / 3))
            self.annealing.tally.add(self.budget.work - work, 0, time.monotonic() - clock, self.budget.used - used)
        self.annealing.last_length = max(1e-9, self.budget.used - used)

    def _found(self) -> None:
        """Add a member that is annealed from nothing."""
        engine, used, champion = self.engine, self.engine.totals.used, self._current()
        before = champion.routes if champion else engine.routes()
        self.founders -= 1
        if engine.load({}):
            engine.insert(engine.random.permutation(len(engine.problem.visits)).astype(np.int32), engine.deadline)
        # A tight fleet, or a minimised one, is not won back in a short time.
        if engine.stranded() or not engine.totals.used or (engine.totals.used > used and has_dear_vehicles(engine)):
            engine.load(before)
        self.annealing.anneal_founder(self.founding * (1 - _CHAMPION_SHARE))
        if founder := self._current():
            self.population.members.append(founder)
            if champion:
                self._take_from_founders(champion)

    def _take_from_founders(self, champion: Member) -> None:
        """Cross the best plan so far with them, mostly with the newest, so that a good plan comes early."""
        engine, budget, members = self.engine, self.budget, self.population.members
        until, unit = min(1.0, budget.used + _CHAMPION_SHARE * self.founding), engine.leg_cost
        donors = members[:]
        if donors[-1].cost < champion.cost:
            champion, donors[-1] = donors[-1], champion
        while budget.used < until:
            donor = donors[-1 if engine.random.random() < 0.5 else engine.random.integers(len(donors))]
            champion = self._breed(engine, champion, donor, INF, unit) or champion
            self.report()
        engine.forget_best()
        engine.load(champion.routes)

    def _breed(self, worker: Engine, host: Member, donor: Member, apart: float, unit: float) -> Member | None:
        def anneal(count: int, temperature: float) -> None:
            worker.anneal(count, temperature)
            self.budget.work += count

        self.budget.work += _CROSSING
        return breed(worker, host, donor, apart, unit, anneal)

    def _generations(self, length: float) -> None:
        """Breed for this share of the budget. The current plan joins in, and the best member then takes its place."""
        engine, population, budget = self.engine, self.population, self.budget
        if not self.spread:
            self.unit, self.began, self.spread = engine.leg_cost, budget.used, population.spread
        if member := self._current():
            population.offer(member, self._apart())
        until = min(1.0, budget.used + length)

        def job(worker: Engine) -> None:
            while budget.used < until:
                # Any member is as likely a parent as the best: favouring the better ones soon makes all alike.
                host, *others = worker.random.permutation(len(population)).tolist()
                for donor in takewhile(lambda _: budget.used < 1, others[:_BROOD] or [host]):
                    parents = population.members[host], population.members[donor]
                    if child := self._breed(worker, *parents, self._apart(), self.unit):
                        with self._lock:
                            population.offer(child, self._apart())
                    if worker is engine:
                        self.report()

        self.annealing.workers.each(job)
        engine.forget_best()
        engine.load(population.best.routes)
        self.report()

    def _apart(self) -> float:
        left = (1 - self.budget.used) / max(1e-9, 1 - self.began)
        return self.engine.tuning.apart * self.spread * float(np.clip(left, 0, 1))

    def _current(self) -> Member | None:
        return None if self.engine.stranded() else member_of(self.engine, self.engine.routes(), self.engine.score)
