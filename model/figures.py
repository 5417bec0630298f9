"""How exact a time or a load must be, and how one is written in a message."""

TOLERANCE = 1e-6


def figure(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
