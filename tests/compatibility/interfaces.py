"""Facts about the commands, the settings, the Python API and the driver interface."""

import inspect
import json
from importlib.metadata import entry_points
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import heatflex
from drivers.devices import driver

_MADE_BY_A_DRIVER = ("Driver", "Finding", "Heard", "Capabilities", "Parameter")
_GIVEN_TO_A_DRIVER = ("Context", "Setpoint")
_OTHER_DRIVER_NAMES = ("Connection", "Probe", "Arguments", "Journal", "Link", "Role", "Site")


def still_works(old, new):
    """What had to be given may become optional, but nothing more may be needed."""
    if isinstance(old, dict) and "needs" in old:
        return set(new["needs"]) <= set(old["needs"])
    return old in ("required", new)


def _needs(names):
    return {"needs": sorted(names)}


def commands():
    (script,) = entry_points(group="console_scripts", name="heatflex")
    return dict(_command("heatflex", typer.main.get_command(inspect.getmodule(script.load()).app)))


def _command(path, command):
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    needed = []
    for parameter in command.params:
        takes = "several" if parameter.multiple or parameter.nargs != 1 else "one"
        fact = {
            "takes": "nothing" if getattr(parameter, "is_flag", False) else takes,
            "default": json.loads(json.dumps(parameter.default, default=str)),
        }
        flags = [*parameter.opts, *parameter.secondary_opts]
        names = [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else flags
        needed += names[:1] if parameter.required else []
        for name in names:
            yield f"{path} {name}", fact
            for choice in _choices(parameter):
                yield f"{path} {name}={choice}", "allowed"
    yield path, _needs(needed)
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", inner)


def _choices(parameter):
    if hasattr(parameter, "type"):  # an older Typer
        return getattr(parameter.type, "choices", ())
    return _literals(parameter.type_descriptor.annotation)


def _literals(annotation):
    return [
        choice for kind in _within(annotation) if get_origin(kind) is Literal for choice in get_args(kind)
    ]


def settings():
    return dict(_section("", heatflex.Site))


def _section(path, section, defaults=None):
    """`defaults` is what stands in for the section where a site leaves it out."""
    yield f"{path}*", _needs(n for n, f in section.model_fields.items() if f.is_required())
    for name, field in section.model_fields.items():
        default = "required" if field.is_required() else field.get_default(call_default_factory=True)
        default = getattr(defaults, name, default)
        is_section = isinstance(default, BaseModel)
        yield path + name, "section" if is_section else to_jsonable_python(default)
        yield from ((f"{path}{name}={choice}", "allowed") for choice in _literals(field.annotation))
        for kind in _within(field.annotation):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                yield from _section(f"{path}{name}.", kind, default if is_section else None)


def _within(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _within(inner)


def python_api():
    facts = dict.fromkeys(heatflex.__all__, "exists")
    for name in ("load_site", "plan", "offers", "replay", "ReadOptions"):
        facts.update(_signature(name, getattr(heatflex, name)))
    facts.update((f"InputError is {base.__name__}", True) for base in _built_in_bases(heatflex.InputError))
    facts["Site is frozen"] = heatflex.Site.model_config["frozen"]
    return facts


def _built_in_bases(kind):
    return [base for base in kind.__mro__ if base.__module__ == "builtins" and base is not object]


def driver_interface():
    names = (*_MADE_BY_A_DRIVER, *_GIVEN_TO_A_DRIVER, *_OTHER_DRIVER_NAMES)
    facts = {name: "exists" for name in names if hasattr(driver, name)}
    for name in _GIVEN_TO_A_DRIVER:
        facts |= {
            f"{name}.{field}": "exists" for field in inspect.signature(getattr(driver, name)).parameters
        }
    for name in _MADE_BY_A_DRIVER:
        facts.update(_signature(name, getattr(driver, name)))
    for kind in (driver.Connection, driver.Context, driver.Driver):
        for name in (name for name in dir(kind) if not name.startswith("_")):
            member, path = getattr(kind, name), f"{kind.__name__}.{name}"
            facts[path] = "exists"
            if inspect.isfunction(member) and name not in getattr(kind, "__dataclass_fields__", ()):
                facts.update(_signature(path, member))
    for name in ("send", "listen"):
        facts.update(_signature(f"Link.{name}", getattr(driver.Link, name)))
    facts["Connection.*"] = _needs(driver.Connection.__abstractmethods__)
    return facts


def _signature(path, function):
    parameters = inspect.signature(function).parameters
    yield f"{path}(*)", _needs(name for name, p in parameters.items() if p.default is p.empty)
    hints = get_type_hints(function) if inspect.isfunction(function) else {}
    for position, (name, parameter) in enumerate(parameters.items()):
        yield (
            f"{path}({name})",
            "required" if parameter.default is parameter.empty else _plain(parameter.default),
        )
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{path}({name}) position", position
        yield from ((f"{path}({name}={choice})", "allowed") for choice in _literals(hints.get(name)))


def _plain(default):
    if not isinstance(default, str | int | float | tuple | None):
        return "optional"
    return list(default) if isinstance(default, tuple) else default


INTERFACES = {
    "commands": commands,
    "settings": settings,
    "python": python_api,
    "driver": driver_interface,
}
