"""From a profile's YAML file to a driver, with errors that name the line."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from controller.errors import InputError
from controller.settings.devices import Capabilities
from controller.settings.validation import KeyPath, validate
from drivers.devices.driver import Connection, Context, Driver, Probe
from drivers.devices.journal import Journal
from drivers.devices.parameters import Arguments, ParameterError, arguments_for, filled, without
from drivers.devices.profile import VALUE, DeviceProfile, Heading
from drivers.devices.profile_connection import ProfileConnection
from drivers.devices.profile_probe import profile_probe
from drivers.files.plain_yaml import parse_yaml
from drivers.files.text import decode_text, naming, read_bytes

MAX_PROFILE_BYTES = 2**16

T = TypeVar("T", bound=BaseModel)


class ProfileFile:
    """Raises `InputError` unless the file is a sound profile, as tried with its defaults and examples."""

    def __init__(self, path: Path) -> None:
        self._name = str(path)
        with naming(path):
            text, _ = decode_text(read_bytes(path, MAX_PROFILE_BYTES))
        document = parse_yaml(text, self._name)
        if not isinstance(document.data, dict):
            raise InputError(f"{path}: is not a device profile, which has keys such as title: and signals:")
        self._lines, keys = document.lines, Heading.model_fields
        self.heading = self._validated(Heading, {k: v for k, v in document.data.items() if k in keys})
        self._body = {key: value for key, value in document.data.items() if key not in keys}
        parameters = self.heading.parameters
        if unknown := {name for group in self.heading.distinct for name in group} - parameters.keys():
            raise InputError(f"{self._place(('distinct',))}: {min(unknown)} is not one of its parameters")
        examples = {name: each.example for name, each in parameters.items() if each.default is None}
        try:
            self.profile(arguments_for(parameters, examples))
        except ParameterError as error:
            place = self._place(("parameters", error.name))
            raise InputError(f"{place}: the default or example of {error.name} {error}") from None

    def profile(self, arguments: Arguments, site_id: str = "site") -> DeviceProfile:
        groups = [group for group in self.heading.distinct if arguments.keys() >= set(group)]
        if len({tuple(arguments[name] for name in group) for group in groups}) < len(groups):
            names = " and ".join(" with ".join(group) for group in groups)
            raise ParameterError(groups[-1][-1], f"leads to the same output twice; {names} must differ")
        body = without(self._body, self.heading.parameters.keys() - arguments.keys())
        setpoints, values = body.pop("setpoints", {}), {"site_id": site_id, **arguments}
        with naming(self._name):
            body = filled(body, values)
            if isinstance(setpoints, dict):  # a parameter may say which setpoint it is
                setpoints = {filled(name, values): each for name, each in setpoints.items()}
            body["setpoints"] = filled(setpoints, values | {"value": VALUE})
        return self._validated(DeviceProfile, body)

    def driver(self) -> Driver:
        heading = self.heading

        def capabilities(arguments: Arguments) -> Capabilities:
            return self.profile(arguments).offered

        def connect(context: Context, journal: Journal) -> Connection:
            profile = self.profile(context.arguments, context.site.site.id)
            return ProfileConnection(profile, heading.if_silent, context, journal)

        def probe(context: Context) -> Probe:
            return profile_probe(
                self.profile(context.arguments, context.site.site.id), heading.if_silent, context
            )

        return Driver(
            heading.title,
            heading.role,
            heading.if_daemon_dies,
            connect,
            heading.parameters,
            capabilities,
            probe,
            lambda arguments: self.profile(arguments).write_only,
        )

    def _validated(self, model: type[T], data: dict[str, Any]) -> T:
        return validate(model, data, self._place)

    def _place(self, key: KeyPath) -> str:
        while key and key not in self._lines:
            key = key[:-1]
        return f"{self._name}, line {self._lines[key]}" if key else self._name
