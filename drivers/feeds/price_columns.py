"""Tells apart a table's several prices, and those from its fees, sums and energies."""

import re
from dataclasses import replace

from controller.errors import InputError
from drivers.feeds.cells import name_words
from drivers.feeds.data_table import DataTable
from drivers.feeds.fees import Role, is_part_or_sum, other_words, role_of
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import ReadOptions
from drivers.feeds.units import currency_within, is_unit_word, unit_within

_ENERGY = re.compile(r"^(energy|import)$|consum(ption|ed|o)|usage|verbrauch|f[oø]rbru[kg]|volume|quantity")
_ROWS_COMPARED = 100


def of_imports(table: DataTable, found: list[int], options: ReadOptions) -> list[int]:
    """Without those of exports; of one price in several currencies, the site's."""
    imports = [index for index in found if role_of(table.headings[index]) != "export"]
    if not all(is_part_or_sum(table.headings[index]) for index in imports):
        found = imports
    currencies = {index: currency_within(table.headings[index]) for index in found}
    names = {
        tuple(word for word in name_words(table.headings[index]) if not currency_within(word))
        for index in found
    }
    if len(names) > 1 or not all(currencies.values()):
        return found
    wanted = options.currency or (options.unit and currency_within(options.unit)) or currencies[found[0]]
    return [index for index in found if currencies[index] == str(wanted).upper()] or found


def fullest(table: DataTable, filled: list[int], prices: list[int], options: ReadOptions) -> list[int]:
    """The columns that are plainly one of `prices` with its fees, or else with its VAT; or else `prices`."""
    for role in ("all_in", "taxed"):
        found = [index for index in filled if role_of(table.headings[index]) == role]
        others = [index for index in prices if index not in found]
        if found := [index for index in found if _adds_to(table, index, others, options)]:
            return of_imports(table, found, options)
        if len(others) < len(prices):
            break
    return prices


def _adds_to(table: DataTable, column: int, others: list[int], options: ReadOptions) -> bool:
    heading, names = table.headings[column], [table.headings[index] for index in others]
    shared = {word for name in names if not is_part_or_sum(name) for word in other_words(name)}
    if not _own_words(heading) <= shared:
        return False
    if len(name_words(heading)) == 1 and any(_own_words(name) for name in names):  # a total of what?
        return False
    if not _is_per_energy(heading):
        may_be_sum = role_of(heading) == "all_in" and _has_energies(table, [column, *others])
        if may_be_sum or any(map(_is_per_energy, names)):
            return False
    alike = (i for i in others if unit_within(table.headings[i], "prices") == unit_within(heading, "prices"))
    return not any(_is_below(table, column, index, options) for index in alike)


def _is_below(table: DataTable, column: int, other: int, options: ReadOptions) -> bool:
    first = replace(table, rows=table.rows[:_ROWS_COMPARED])
    try:
        values, others = (read_numbers(first.column(i), options, table.usual_mark) for i in (column, other))
    except InputError:  # the cell is named when its column is read
        return False
    return bool(((values < others) & (others > 0)).any())


def with_role(table: DataTable, filled: list[int], prices: list[int], chosen: int, role: Role) -> list[int]:
    """The other columns of this role. Beside a fuller price, one that is called just that is bare."""
    main = table.headings[chosen]
    currency = currency_within(main)

    def is_price(index: int) -> bool:
        heading = table.headings[index]
        if is_part_or_sum(heading) or (currency and currency_within(heading) not in (None, currency)):
            return False
        if index in prices:
            return not _is_energy(heading)
        is_alike = not unit_within(main, "prices") and not _has_energies(table, [chosen, index])
        return (
            is_alike and not other_words(heading) and (heading.lower() != "energy" or set(prices) <= {chosen})
        )

    others = [index for index in filled if index != chosen and is_price(index)]
    found = [index for index in others if role_of(table.headings[index]) == role]
    if found or role != "bare" or role_of(main) not in ("all_in", "taxed"):
        return found
    plain = (index for index in others if _own_words(table.headings[index]) <= _own_words(main))
    return [index for index in plain if role_of(table.headings[index]) is None]


def _own_words(heading: str) -> set[str]:
    return {word for word in other_words(heading) if not is_unit_word(word)}


def _is_per_energy(heading: str) -> bool:
    return "wh" in heading.lower() and unit_within(heading, "prices") is not None and not _is_energy(heading)


def _is_energy(heading: str) -> bool:
    """In kWh or kW, with no word of money."""
    unit = unit_within(heading, "prices")
    is_money = unit and (unit.currency or unit.divisor == 100)
    is_rate = re.search(r"/|per|pri[cjsx]|pre[icz]|tarif", heading.lower())
    return unit_within(heading, "pv") is not None and not is_money and not is_rate


def _has_energies(table: DataTable, but: list[int]) -> bool:
    """Then a `total` may be what they cost, and an `export` one of them."""
    others = [heading for index, heading in enumerate(table.headings) if index not in but]
    return any(_is_energy(heading) or _ENERGY.search(heading.lower()) for heading in others)
