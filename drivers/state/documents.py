"""The stored documents: each one's name, and how it is written and read. docs/state.md has the format."""

import json
from dataclasses import dataclass, fields
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from controller.core import Knowledge
from controller.memory import Memory
from drivers.state.plan_format import from_format_1

_STORED_AS = {"estimates": "home"}  # where a document's name is not its field's


@dataclass(frozen=True)
class Codec:
    owner: type
    field: str
    adapter: TypeAdapter[Any]

    def dumps(self, value: object) -> str:
        return self.adapter.dump_json(value).decode()

    def loads(self, text: bytes) -> Any:
        if self.field == "plan" and isinstance(stored := json.loads(text), dict) and "columns" not in stored:
            return self.adapter.validate_python(from_format_1(stored))
        return self.adapter.validate_json(text)


def _documents(owner: type) -> dict[str, Codec]:
    hints = get_type_hints(owner, include_extras=True)
    return {
        _STORED_AS.get(field.name, field.name): Codec(owner, field.name, TypeAdapter(hints[field.name]))
        for field in fields(owner)
    }


DOCUMENTS = _documents(Knowledge) | _documents(Memory)
