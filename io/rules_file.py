"""Python files of users' rules and destroy steps."""

import inspect
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import update_wrapper
from pathlib import Path
from typing import Any

from routesat.io.source import PathLike
from routesat.model.errors import InputError
from routesat.model.rules import AnyRule


def read(path: PathLike) -> list[AnyRule]:
    """Run the file, and take its list `rules` if it has one, or else every rule at its top level."""
    names = _run(path, "routesat_rules", "rules")
    listed = names.get("rules")
    found = listed if isinstance(listed, list | tuple) else names.values()
    if not (rules := list({id(each): each for each in found if isinstance(each, AnyRule)}.values())):
        raise InputError(f"{path}: holds no rule; decorate a function with @routesat.route_rule or @routesat.rule")
    return rules


def read_destroy_steps(path: PathLike) -> list[object]:
    """Run the file, and take its list `destroy` if it has one, or else each function that it defines.

    A function whose name begins with an underscore is a helper, and no step.
    """
    names = _run(path, "routesat_destroy", "destroy steps")
    if not isinstance(steps := names.get("destroy"), list | tuple):
        functions = (each for name, each in names.items() if inspect.isfunction(each) and not name.startswith("_"))
        steps = list(dict.fromkeys(each for each in functions if each.__module__ == names["__name__"]))
    if not steps:
        raise InputError(f"{path}: holds no destroy step; define a function of (routes, random)")
    return [_naming_its_line(path, step) if callable(step) else step for step in steps]


def _run(path: PathLike, module_name: str, content: str) -> dict[str, Any]:
    """The names at the file's top level."""
    module = sys.modules[module_name] = types.ModuleType(module_name)
    module.__file__ = str(path)
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give a Python file of {content}") from None
    sys.path.append(str(Path(path).resolve().parent))
    try:
        with redirect_stdout(sys.stderr):  # Standard output is for the plan alone.
            exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _failure(path, error) from None
    return vars(module)


def _naming_its_line(path: PathLike, step: Callable[..., Any]) -> Callable[..., Any]:
    """The step, with whatever it raises turned into an `InputError`, which a command reports in one line."""

    def guarded(*arguments: Any) -> Any:
        try:
            chosen = step(*arguments)
            return list(chosen) if isinstance(chosen, Iterator) else chosen
        except (Exception, SystemExit) as error:
            raise _failure(path, error) from None

    guarded.__name__ = ""  # It stays empty if the step is an object without a name.
    return update_wrapper(guarded, step)


def _failure(path: PathLike, error: BaseException) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}")
