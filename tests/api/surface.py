"""Describe what users can rely on in whichever hyblast is installed. Run as a program, it prints that as JSON.

Each released*.json is this program's output under the Python of one release. None is ever made again.
"""

import dataclasses
import functools
import inspect
import json

import click

import hyblast
from hyblast.cli.group import group
from hyblast.report.columns import COLUMNS, STANDARD

_PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__contains__", "__enter__", "__exit__", "__call__"}


def surface():
    """Return a flat mapping from each name to its description."""
    found = {f"column {name}": "column" for name in COLUMNS} | {"column std": list(STANDARD)}
    for name in hyblast.__all__:
        found |= _object(name, getattr(hyblast, name))
    return found | _command("hyblast", group)


def _object(name, value):
    if not inspect.isclass(value):
        return {name: {"parameters": _parameters(value)} if callable(value) else "value"}
    bases = [base for base in value.__mro__ if base.__module__.startswith("hyblast")]
    found = {name: "class"}
    found |= {f"{name} is a {base.__name__}": "base" for base in value.__mro__[1:-1] if base not in bases}
    if not issubclass(value, BaseException):
        found[f"{name}()"] = {"parameters": _parameters(value)}
    for member in {member for base in bases for member in vars(base)}:
        if not member.startswith("_") or member in _PROTOCOLS:
            attribute = getattr(value, member)
            is_method = inspect.isroutine(attribute) and not isinstance(attribute, functools.cached_property)
            found[f"{name}.{member}"] = {"parameters": _parameters(attribute)} if is_method else "property"
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return found | {f"{name}.{field}": "field" for field in fields if not field.startswith("_")}


def _parameters(function):
    """Return each public one's name and kind, and its default if it has one."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [_shown(each.default)])]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def _shown(default):
    return type(default).__name__ if dataclasses.is_dataclass(default) else repr(default)  # its fields may grow


def _command(name, command):
    context = click.Context(command, **command.context_settings)
    parameters = command.get_params(context)
    found = {name: [[each.nargs, each.required] for each in parameters if isinstance(each, click.Argument)]}
    for option in (each for each in parameters if isinstance(each, click.Option)):
        default = option.default if isinstance(option.default, str | int | float) else None
        described = {
            "values": 0 if option.is_flag else option.nargs,
            "default": None if default is False else default,
            "required": option.required,
            "repeats": option.multiple,
            "choices": [str(choice) for choice in getattr(option.type, "choices", ())],
        }
        found |= {f"{name} {flag}": described for flag in (*option.opts, *option.secondary_opts)}
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= _command(f"{name} {child}", command.get_command(context, child))
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(described)}" for name, described in sorted(surface().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
