"""What a repair has cost and gained."""

from dataclasses import dataclass


@dataclass
class Tally:
    calls: int = 0
    improved: int = 0
    seconds: float = 0.0
    spent: float = 0.0  # as a share of the budget
    gain: float = 0.0  # since `forget`, mostly
    recent: float = 0.0  # the part of `spent` that won `gain`

    def add(self, calls: int, improved: int, seconds: float, spent: float) -> None:
        self.calls += calls
        self.improved += improved
        self.seconds += seconds
        self.spent += max(spent, 1e-12)
        self.recent += max(spent, 1e-12)

    def forget(self) -> None:
        """Let the past count for little, since gains come ever harder."""
        self.gain *= 0.1
        self.recent *= 0.5

    @property
    def rate(self) -> float:
        return self.gain / self.recent if self.recent else 0.0
