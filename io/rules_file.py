"""A Python file of users' rules."""

import sys
import traceback
import types
from contextlib import redirect_stdout
from pathlib import Path

from routesat.io.source import PathLike
from routesat.model.errors import InputError
from routesat.model.rules import AnyRule


def read(path: PathLike) -> list[AnyRule]:
    """Run the file, and take its list `rules` if it has one, or else every rule at its top level."""
    module = sys.modules["routesat_rules"] = types.ModuleType("routesat_rules")
    module.__file__ = str(path)
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give a Python file of rules") from None
    sys.path.append(str(Path(path).resolve().parent))
    try:
        with redirect_stdout(sys.stderr):  # Standard output is for the plan alone.
            exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}") from None
    listed = vars(module).get("rules")
    found = listed if isinstance(listed, list | tuple) else vars(module).values()
    if not (rules := list({id(each): each for each in found if isinstance(each, AnyRule)}.values())):
        raise InputError(f"{path}: holds no rule; decorate a function with @routesat.route_rule or @routesat.rule")
    return rules
