"""What a release offers, as facts: a name and its value, such as a JSON field and its type.

A file in `recorded/` states each fact once, under the cases in which it holds.
"""

from collections import defaultdict
from functools import cache
from pathlib import Path

import yaml

RECORDED = Path(__file__).with_name("recorded")

_TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "number",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}
# What these hold depends on what is wrong at the moment, or on what the planner has chosen.
_OPEN_ENDED = (".problems", ".guard")
_NULL_BY_CHANCE = {
    "event": "string",
    "specific_cost_per_kwh": "number",
    "delivered_kwh": "number",
    "unavailable": "string",  # a reason, which a site loses when it gains the feature
}


def shapes(documents):
    """The JSON types at each path, given lists of documents by name. `[]` stands for an array's items."""
    found = defaultdict(set)

    def visit(path, value):
        usual = _NULL_BY_CHANCE.get(path.rpartition(".")[2])
        found[path] |= {_TYPES[type(value)], *(("null", usual) if usual else ())}
        if path.endswith(_OPEN_ENDED):
            return
        if isinstance(value, list):
            for item in value:
                visit(f"{path}[]", item)
        elif isinstance(value, dict):
            for key, item in value.items():
                visit(f"{path}.{key}", item)

    for name, several in documents.items():
        for document in several:
            visit(name, document)
    return {path: " or ".join(sorted(types)) for path, types in found.items()}


def broken(recorded, found, holds=lambda old, new: old == new):
    """A line for each recorded fact that is gone or has changed. New facts are fine."""
    return [
        f"{name}: was {old!r}, is {repr(found[name]) if name in found else 'gone'}"
        for name, old in recorded.items()
        if name not in found or not holds(old, found[name])
    ]


def same_type(old, new):
    """A null may get a value, but a value may neither change its type nor become null."""
    old, new = set(old.split(" or ")), set(new.split(" or "))
    return old == {"null"} or old - {"null"} <= new <= old


def same_type_when_known(old, new):
    """For a running daemon, where it is a matter of timing whether a value is ever seen to be null."""
    return old == "null" or same_type(f"{old} or null", new)


def assert_kept(name, case, found, but=(), **how):
    recorded = {
        key: value for group in _load(name) if case in group["cases"] for key, value in group["facts"].items()
    }
    assert recorded, f"recorded/{name}.yaml has nothing for {case}"
    lost = broken(recorded | dict(but), found, **how)
    assert not lost, "\n".join(lost)


@cache
def _load(name):
    return yaml.safe_load((RECORDED / f"{name}.yaml").read_text())


def write(name, by_case, heading):
    holders, values, groups = defaultdict(list), {}, defaultdict(dict)
    for case, facts in by_case.items():
        for key, value in facts.items():
            holders[key, repr(value)].append(case)
            values[key, repr(value)] = value
    for fact, cases in sorted(holders.items()):
        groups[tuple(cases)][fact[0]] = values[fact]
    lines = [f"# {heading}"]
    for cases in sorted(groups, key=lambda cases: (-len(cases), cases)):
        lines += [f"- cases: [{', '.join(cases)}]", "  facts:"]
        lines += [f"    {_in_a_line(key)}: {_in_a_line(value)}" for key, value in groups[cases].items()]
    (RECORDED / f"{name}.yaml").write_text("\n".join(lines) + "\n")


def _in_a_line(value):
    text = yaml.safe_dump(value, default_flow_style=True, width=10_000, sort_keys=False, allow_unicode=True)
    return text.removesuffix("...\n").strip()
