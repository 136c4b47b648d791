"""Which heading, or which entity, holds which measured quantity, and in what unit."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from controller.errors import InputError
from drivers.feeds.cells import listed, shown, words

Wanted = Sequence[tuple[str, str]]  # the NAME and HEADING of each `--column`


@dataclass(frozen=True)
class Scale:
    symbol: str
    per_own: float = 1.0  # of this unit, in one °C, kW or kWh
    zero: float = 0.0
    is_energy: bool = False


@dataclass(frozen=True)
class Source:
    heading: str
    name: str
    scale: Scale
    is_named_celsius: bool = field(default=False, compare=False)  # by `--column`


_DEGREES = {"c": Scale("°C"), "f": Scale("°F", 1.8, 32.0)}
_POWERS = {
    "kw": Scale("kW"),
    "w": Scale("W", 1e3),
    "kwh": Scale("kWh", is_energy=True),
    "wh": Scale("Wh", 1e3, is_energy=True),
    "mwh": Scale("MWh", 1e-3, is_energy=True),
}
_SCALES = {  # by the word that ends a name; the first is heatflex's own
    **dict.fromkeys(("outdoor_c", "room_c", "tank_c", "cylinder_c", "flow_c"), _DEGREES),
    **dict.fromkeys(("heat_pump_kw", "electric_kw", "boiler_kw", "hot_water_kw"), _POWERS),
    **dict.fromkeys(("cylinder_kw", "immersion_kw", "backup_kw"), _POWERS),
    "irradiance_w_m2": {"wm2": Scale("W/m²")},
    **{name: {"": Scale("")} for name in ("cylinder_share", "fault")},
}
_STEMS = {name: re.sub("_(c|kw|w_m2)$", "", name) for name in _SCALES}
_OWN = {
    _STEMS[name].replace("_", "") + unit: (name, unit) for name, scales in _SCALES.items() for unit in scales
} | {"irradiance": ("irradiance_w_m2", "wm2")}
_EMONCMS = {  # the feeds of its heat pump app
    "heatpumpelec": ("electric_kw", "w"),
    "heatpumpeleckwh": ("electric_kw", "kwh"),
    "heatpumpheat": ("heat_pump_kw", "w"),
    "heatpumpheatkwh": ("heat_pump_kw", "kwh"),
    "heatpumpoutsidet": ("outdoor_c", "c"),
    "heatpumproomt": ("room_c", "c"),
    "heatpumpflowt": ("flow_c", "c"),
    "heatpumpdhwt": ("cylinder_c", "c"),
    "heatpumpdhw": ("cylinder_share", ""),
    "immersionelec": ("immersion_kw", "w"),
    "boilerheat": ("boiler_kw", "w"),
}
_PLACES = {
    **dict.fromkeys(("outdoor", "outside"), "outdoor_c"),
    **dict.fromkeys(("room", "indoor", "inside"), "room_c"),
    **dict.fromkeys(("flow", "supply"), "flow_c"),
    **dict.fromkeys(("cylinder", "dhw", "hotwater"), "cylinder_c"),
    **dict.fromkeys(("tank", "buffer"), "tank_c"),
}
_TEMPERATURE = re.compile(rf"(?:heatpump)?({'|'.join(_PLACES)})temp(?:erature)?([cf]?)")
_FAHRENHEIT = re.compile(r"(°|deg|[(\[]|temp\w*?[ _]) ?f\b|fahrenheit", re.IGNORECASE)
_CELSIUS = re.compile(r"(°|deg|[(\[]) ?c\b|celsius|℃", re.IGNORECASE)
_PREFIX = re.compile(r"^(?:[a-z_]+\.|[^:]*:)")  # Home Assistant's domain, or emoncms's tag
_LIKE_OTHERS = {"flow_c", "backup_kw", "cylinder_share"}  # a "flow" is a rate, and a "backup" a switch
_NOT_THE_PLANT = {"outdoor_c", "irradiance_w_m2", "cylinder_share", "fault"}


def choose_sources(headings: Sequence[str], wanted: Wanted, noun: str, notes: list[str]) -> list[Source]:
    """Those that are asked for, then those with heatflex's own names, then those with obvious ones."""
    sources = [_asked(name, heading, headings, noun, notes) for name, heading in dict.fromkeys(wanted)]
    _check_repeats(sources)
    sources += _by_own_name(_unread(headings, sources), _names(sources))
    sources += (guessed := _by_usual_name(_unread(headings, sources), sources))
    if guessed:
        readings = (f"{shown(each.heading)} as {_described(each)}" for each in guessed)
        notes.append(f"read by their names: {', '.join(readings)}; --column changes it")
    if unread := _unread(headings, sources):
        _check_spelling(unread, _names(sources))
        notes.append(f"these {noun} are not read: {listed(unread)}")
    return sources


def check_plant_is_measured(names: Iterable[str], headings: Sequence[str], noun: str) -> None:
    if set(names) <= _NOT_THE_PLANT:
        example = next((each for each in headings if not _meaning(each)), "HEADING")
        raise InputError(
            f"has no measurements of the plant in its {noun} {listed(headings)}; say which holds what, as in "
            f"{_flag('room_c', example)} --column electric_w=HEADING. The names are {', '.join(_SCALES)}"
        )


def is_own_name(heading: str) -> bool:
    return _bare(heading) in _OWN


def _asked(label: str, text: str, headings: Sequence[str], noun: str, notes: list[str]) -> Source:
    """A name in heatflex's own unit, or in none, leaves the unit to the heading."""
    bare = _bare(label)
    stems = {_STEMS[name].replace("_", ""): (name, "") for name in _SCALES if name != "cylinder_kw"}
    if not (known := _OWN.get(bare) or stems.get(bare)):
        close = get_close_matches(label, _SCALES, 1, 0.7)
        advice = f"did you mean {close[0]}?" if close else f"the names are {', '.join(_SCALES)}"
        raise InputError(f"--column {shown(label)} is not a quantity; {advice}")
    (name, unit), heading = known, _find(text, headings, noun)
    scales, stated = _SCALES[name], _unit_in(heading, name)
    own = next(iter(scales))
    if not unit and not stated and scales is _POWERS:
        raise InputError(
            f"{shown(heading)} states no unit; give it as in {_flag(_STEMS[name] + '_w', heading)}, "
            "with _w, _kw, _wh or _kwh"
        )
    source = Source(heading, name, scales[stated or own if unit in ("", own) else unit], unit == "c")
    if unit and stated and unit != stated:
        why = "as its heading says" if unit == own else "as asked, although its heading says otherwise"
        notes.append(f"{shown(heading)} is read in {source.scale.symbol}, {why}")
    return source


def _find(text: str, headings: Sequence[str], noun: str) -> str:
    """The whole heading, or else whole words of it."""
    part = f" {' '.join(words(text))} "
    found = (
        [each for each in headings if each == text]
        or [each for each in headings if words(text) in (words(each), words(_PREFIX.sub("", each)))]
        or [each for each in headings if part in f" {' '.join(words(each))} "]
    )
    if len(found) > 1:
        raise InputError(f"--column {shown(text)} fits several {noun}: {listed(found)}; name one alone")
    if not found:
        raise InputError(f"has no {shown(text)} among its {noun}: {listed(headings)}")
    return found[0]


def _unit_in(heading: str, name: str) -> str:
    meant, unit = _meaning(heading) or (name, "")
    if unit and _SCALES[meant] is _SCALES[name]:
        return unit
    if _SCALES[name] is _DEGREES:  # a bare F may be a room's letter
        return "f" if _FAHRENHEIT.search(heading) else ""
    return next((word for word in words(heading)[-1:] if word in _SCALES[name]), "")


def _check_repeats(sources: Sequence[Source]) -> None:
    for index, source in enumerate(sources):
        for other in sources[:index]:
            if other.heading == source.heading:
                raise InputError(f"--column names {shown(source.heading)} twice; keep one of the two")
            if other.name == source.name and _SCALES[source.name] is not _DEGREES:
                raise InputError(f"--column gives {source.name} twice; only temperatures may have several")


def _by_own_name(headings: Sequence[str], taken: set[str]) -> list[Source]:
    found: dict[str, Source] = {}
    for heading in headings:
        name, unit = _OWN.get(_bare(heading), ("", ""))
        if name in found:
            raise InputError(f"has the column {name} twice; keep one of the two, or choose with --column")
        if name and name not in taken:
            found[name] = Source(heading, name, _SCALES[name][unit])
    return list(found.values())


def _by_usual_name(headings: Sequence[str], others: Sequence[Source]) -> list[Source]:
    """Of a power and its counter, the power."""
    meanings = {heading: meaning for heading in headings if (meaning := _meaning(heading))}
    has_fahrenheit = any(each.scale.zero for each in others) or any(u == "f" for _, u in meanings.values())
    found = []
    for name in (name for name in _SCALES if name not in _names(others)):
        fitting = [
            Source(heading, name, _SCALES[name].get(unit, _DEGREES["c"]))
            for heading, (meant, unit) in meanings.items()
            if meant == name
        ]
        best = [each for each in fitting if not each.scale.is_energy] or fitting
        if len(best) > 1:
            raise InputError(
                f"{listed(each.heading for each in best)} may each be {name}; "
                f"choose, as in {_flag(name, best[0].heading)}"
            )
        if best and has_fahrenheit and _SCALES[name] is _DEGREES and not meanings[best[0].heading][1]:
            choices = (_flag(f"{_STEMS[name]}_{unit}", best[0].heading) for unit in "fc")
            raise InputError(f"{shown(best[0].heading)} may be in °F too; give {' or '.join(choices)}")
        found += best
    return found


def _meaning(heading: str) -> tuple[str, str] | None:
    """The quantity and the unit, if any. A pump's "power" may be heat or electricity, and so has none."""
    bare = _bare(_PREFIX.sub("", heading))
    if match := _TEMPERATURE.fullmatch(bare):
        return _PLACES[match[1]], match[2]
    return _OWN.get(bare) or _EMONCMS.get(bare)


def _check_spelling(unread: Sequence[str], taken: set[str]) -> None:
    """A misspelt column must not pass for a missing sensor."""
    missing = [bare for bare, (name, _) in _OWN.items() if name not in taken | _LIKE_OTHERS]
    for heading in unread:
        if not _meaning(heading) and (close := get_close_matches(_bare(heading), missing, 1, 0.85)):
            name = _OWN[close[0]][0]
            raise InputError(
                f"has no column {name}; if {shown(heading)} is meant, rename it "
                f"or give {_flag(name, heading)}"
            )


def _bare(heading: str) -> str:
    return "".join(dict.fromkeys(words(heading)))  # a row of units may repeat the name's


def _names(sources: Sequence[Source]) -> set[str]:
    return {source.name for source in sources}


def _unread(headings: Sequence[str], sources: Sequence[Source]) -> list[str]:
    return [heading for heading in headings if all(heading != source.heading for source in sources)]


def _described(source: Source) -> str:
    return f"{source.name} in {source.scale.symbol}" if source.scale.symbol else source.name


def states_celsius(source: Source) -> bool:
    return source.is_named_celsius or bool(_CELSIUS.search(source.heading))


def fahrenheit_flag(source: Source) -> str:
    return _flag(f"{_STEMS[source.name]}_f", source.heading)


def celsius_flag(source: Source) -> str:
    return _flag(source.name, source.heading)


def _flag(name: str, heading: str) -> str:
    return (
        f"--column {shlex.quote(f'{name}={heading[:100]}' if heading.isprintable() else f'{name}=HEADING')}"
    )
