"""The site file's JSON Schema, for editors."""

from typing import Any

from controller.settings.site import Site

_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def site_schema() -> dict[str, Any]:
    schema: dict[str, Any] = _tidied(Site.model_json_schema())
    for name in ("DeviceSettings", "HeatPumpDeviceSettings"):  # a profile's name alone will do
        schema["$defs"][name] = {"anyOf": [{"type": "string"}, schema["$defs"][name]]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "A heatflex site"}


def _tidied(node: Any) -> Any:
    """Pydantic leaves a limit under its own name once a validator stands before it, and titles everything."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    noise = {key for key, value in node.items() if (key, type(value)) in (("title", str), ("default", dict))}
    return {_KEYWORDS.get(key, key): _tidied(value) for key, value in node.items() if key not in noise}
