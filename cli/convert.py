"""`routesat convert`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from routesat.cli.options import ProblemOutput
from routesat.cli.problem_input import ProblemInput
from routesat.cli.summary import describe_problem, row, tell

if TYPE_CHECKING:
    from routesat.model.problem import Problem


def save_problem(problem: "Problem", output: Path) -> None:
    from routesat._files import write_problem

    write_problem(problem, output)
    print(f"Wrote {describe_problem(problem, output)}", file=sys.stderr)


def convert(source: ProblemInput, output: ProblemOutput) -> None:
    """Write a problem in another format.

    JSON holds any problem. Solomon and VRPLIB are refused where they cannot hold it.

    \b
    Example:
      routesat convert C101.txt --customers 25 -o C101-25.json
    """
    save_problem(source.read(), output)
    tell(row(*note) for note in source.notes)
