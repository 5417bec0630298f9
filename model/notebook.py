"""How the model's objects show themselves in a notebook: as HTML, and as a DataFrame.

Both belong to `io/`, which the model must not import. So the package's root fills in this table.
"""

from collections.abc import Callable
from typing import Any

views: dict[str, Callable[..., Any]] = {}
