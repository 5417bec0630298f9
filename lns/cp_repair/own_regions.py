"""CP-SAT repair of the visits that users' own destroy steps pick."""

from dataclasses import replace

from routesat.cp.repair import repair
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.cp_repair.repairs import RegionRepair
from routesat.lns.engine.handle import Engine
from routesat.lns.own_steps import OwnSteps

_MOST_TIME = 50  # times the usual time of a call
_VISITS_IN_USUAL_TIME = 8


class OwnRegionRepair(RegionRepair):
    """The users' steps pick every other region, or all of them if the built-in steps are off."""

    def __init__(self, engine: Engine, budget: Budget, work_per_second: int, steps: OwnSteps) -> None:
        super().__init__(engine, budget, work_per_second)
        self.steps = steps

    def _change(self) -> float:
        if self.steps.with_builtin and self.tally.calls % 2:
            return super()._change()
        with self.steps.turn(self.engine) as visits:
            if not visits:
                return 0.0
            region, vehicles = choose_region(self.engine, 0, visits)
            # The size of this region cannot be fitted to CP-SAT's time, so the time is fitted to the size.
            factor = min(_MOST_TIME, max(1.0, len(visits) / _VISITS_IN_USUAL_TIME) ** 2)
            limits = self._limits(factor * self.engine.tuning.region_time)
            region = replace(region, charges=self._aim()[0])
            return self._take(repair(region, limits), region, vehicles)
