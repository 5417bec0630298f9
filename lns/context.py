"""What the steps of one search share."""

from collections.abc import Callable
from typing import Protocol

from routesat.lns.annealing import Annealing, ChooseVisits
from routesat.lns.budget import Budget
from routesat.lns.decomposition.workers import Workers
from routesat.lns.incumbent import Incumbent
from routesat.lns.tally import Tally


class Step(Protocol):
    """A repair that is called once at a time."""

    tally: Tally

    def step(self, arc_noise: float = 0.0) -> None: ...


class Context:
    def __init__(self, workers: Workers, budget: Budget, incumbent: Incumbent, destroy: ChooseVisits | None) -> None:
        self.engine, self.tuning, self.budget, self.incumbent = workers.leader, workers.leader.tuning, budget, incumbent
        self.annealing = Annealing(workers, budget, self.report, destroy)
        self.tallies = {"greedy": self.annealing.tally}
        self.tick: Callable[[], None] = lambda: None  # is called between steps

    @property
    def goes_on(self) -> bool:
        return self.budget.used < 1 and not self.incumbent.conflict

    def step(self, repair: Step, arc_noise: float = 0.0) -> None:
        repair.step(arc_noise)
        self.report()

    def report(self) -> None:
        self.incumbent.offer(self.engine)
        self.tick()

    def adopt_best(self) -> None:
        """Go on from the best plan of any worker. While visits are unserved, the weights steer better than that."""
        if self.incumbent.rank[0] == 0 or self.incumbent.rank[0] < self.engine.best_rank[0]:
            self.engine.take_up(self.incumbent.solution)
