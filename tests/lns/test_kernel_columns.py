"""Every attribute in a kernel exists. mypy cannot see record columns, and numba sees only the branches it compiles."""

import ast
import importlib
import inspect
import pkgutil
import typing
from types import ModuleType

import numpy as np
import pytest

MODULES = [
    importlib.import_module(found.name)
    for package in ("routesat.lns", "routesat.exact")
    for found in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
]
VALUES = [value for module in MODULES for value in vars(module).values()]
COLUMNS = {name for value in VALUES if isinstance(value, np.dtype) for name in value.names or ()}
TUPLES = [value for value in VALUES if isinstance(value, type) and hasattr(value, "_fields")]
KNOWN = COLUMNS | {name for each in TUPLES for name in each._fields} | {"shape", "size", "fill", "sum", "min", "max"}
(STATE,) = {each for each in TUPLES if each.__name__ == "State"}


def kernels(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef) and {"kernel", "inline", "entry"} & set(
            map(ast.unparse, node.decorator_list)
        ):
            yield node


def field_type(owner, name):
    """A nested named tuple, or for an array of the state the dtype named after it: `nodes` has NODE."""
    if (declared := typing.get_type_hints(owner).get(name)) in TUPLES:
        return declared
    names = vars(inspect.getmodule(owner)) if owner is STATE else {}
    found = names.get(name.upper(), names.get(name.upper().removesuffix("S")))
    return found if isinstance(found, np.dtype) else None


def type_of(node, names):
    """A module, a named tuple's class, the dtype of a record array or of its row, or None if it is not known."""
    if isinstance(node, ast.Name):
        return names.get(node.id)
    owner = type_of(node.value, names) if isinstance(node, ast.Subscript | ast.Attribute) else None
    if isinstance(node, ast.Subscript):
        return owner if isinstance(owner, np.dtype) else None
    return field_type(owner, node.attr) if isinstance(owner, type) else None


def names_in(function, scope):
    """The types of modules, of annotated parameters, and of locals whose assignments all agree."""
    names = {name: value for name, value in scope.items() if isinstance(value, ModuleType)}
    for argument in function.args.args:
        declared = scope.get(ast.unparse(argument.annotation).removesuffix(" | None")) if argument.annotation else None
        names[argument.arg] = declared if isinstance(declared, type) and declared in TUPLES else None
    for node in ast.walk(function):
        for target in node.targets if isinstance(node, ast.Assign) else ():
            unpacked = isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple)
            for name, value in zip(target.elts, node.value.elts, strict=True) if unpacked else [(target, node.value)]:
                shared = isinstance(value, ast.Call) and ast.unparse(value.func) == "share"
                found = type_of(value.args[0] if shared else value, names)
                if isinstance(name, ast.Name) and names.setdefault(name.id, found) is not found:
                    names[name.id] = None
    return names


def attributes(owner):
    if isinstance(owner, np.dtype):
        return {*owner.names, "shape", "size"}
    return KNOWN if owner is None else dir(owner) if isinstance(owner, ModuleType) else owner._fields


def unknown_attributes(source, scope):
    return [
        f"line {node.lineno}: {ast.unparse(node)}"
        for function in kernels(source)
        for names in [names_in(function, scope)]
        for statement in function.body
        for node in ast.walk(statement)
        if isinstance(node, ast.Attribute) and node.attr not in attributes(type_of(node.value, names))
    ]


def test_every_attribute_in_a_kernel_exists():
    sources = {module: inspect.getsource(module) for module in MODULES}
    assert sum(len(list(kernels(source))) for source in sources.values()) > 100
    found = {module.__name__: unknown_attributes(source, vars(module)) for module, source in sources.items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("body", "faults"),
    [
        ("s.nodes[0].early", 0),
        ("s.nodes[0].erly", 1),
        ("s.routes[0].early", 1),  # a column, but of another array
        ("node, k = s.nodes[0], 1; node.stops", 1),
        ("s.ndes", 1),
        ("rows[0].erly", 1),
        ("np.sqr(2)", 1),
    ],
)
def test_a_misspelt_column_is_caught(body, faults):
    source = f"@kernel\ndef f(s: State, rows: Records):\n    {body}"
    assert len(unknown_attributes(source, {"State": STATE, "np": np})) == faults
