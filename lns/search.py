"""The main loop of one search."""

from collections.abc import Callable

from routesat.lns.context import Context
from routesat.lns.cp_repair.rounds import Rounds


class Search:
    def __init__(self, context: Context, rounds: type[Rounds]) -> None:
        self.context, self.rounds = context, rounds(context)
        self.has_first_plan = False  # Every visit has been tried, though some may have found no place.

    def run(self, tick: Callable[[], None] = lambda: None) -> None:
        """Build a plan, and improve it until the budget is spent. `tick` is called between steps."""
        context, rounds = self.context, self.rounds
        context.tick = tick
        for engine in (context.engine, *context.annealing.workers.helpers):
            engine.deadline = context.budget.deadline
        rounds.begin()
        self.has_first_plan |= not context.budget.first_plan.has_passed
        context.report()
        while context.goes_on and context.engine.problem.visits:
            rounds.round()
            if rounds.is_exhausted:
                break
            rounds.seek_proof()
