"""What the names in a payload say of its prices, from the payload to the rates and the problems."""

import json
from datetime import timedelta

import pytest

from controller.core import floats
from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.forecast.tariff import expected_rates, rates
from drivers.feeds.fees import role_of
from drivers.feeds.options import ReadOptions
from drivers.files.series_file import read_series
from drivers.mqtt.feed_inputs import learn_feed
from drivers.mqtt.message import Message
from heatflex.seasons import load_season
from tests.heatflex.test_price_kinds import HOUR, START, site_with, table
from tests.support.commands import heatflex_json

SELLS = "export_spot_factor: 1"
TAXED = f"fixed_per_kwh: 0.08, vat_percent: 25, {SELLS}"
UNTAXED = f"fixed_per_kwh: 0.08, {SELLS}"
FLAT = "spot_factor: 0, fixed_per_kwh: 0.3"


def rows(hours=24, start=START, step=HOUR, key="start", **fields):
    return [{key: (start + n * step).isoformat(), **fields} for n in range(hours)]


def amber(channel):
    times = {"startTime": START.isoformat(), "endTime": (START + HOUR).isoformat()}
    return [times | {"perKwh": -8, "spotPerKwh": 10, "channelType": channel}]


class Home:
    def __init__(self, tariff, *overrides):
        self.site = site_with(tariff, *overrides)
        self.observations = Observations(self.site)

    def hears(self, payload, name="prices", at=START):
        learn_feed(
            self.site, name, False, self.observations, Message(json.dumps(payload).encode(), False, at)
        )
        return self

    def rates(self, at=START):
        return rates(self.site, self.observations.known.published, at.timestamp(), at.timestamp() + 900)[:2]

    def problems(self, at=START):
        problems = self.observations.take(at).problems
        return {key: text for key, text in problems.items() if "price" in key or "tariff" in key}


NAMES = {
    "taxed": "price incl. 19% VAT; price_vat_included; Preis inkl. 19 % MwSt; incl. all taxes; after tax; "
    "Hinta sis. ALV 25,5 %; PriceWithTax; prix TTC; prezzo IVA inclusa; precio con IVA; Prijs incl. btw; "
    "pris m. moms; cena s DPH; Bruttopreis; spot incl. VAT excl. fees; price_incltax",
    "bare": "PriceNoTax; price (VAT not included); Preis zzgl. MwSt; hinta alv 0 %; precio IVA no incluido; "
    "price excl. taxes and fees",
    "all_in": "price incl. taxes and fees; price incl. VAT and grid fees; value_inc_vat; Total incl. VAT",
    "net": "value_exc_vat; total ex VAT; price incl. fees excl. VAT",
    None: "price; tax; Price NO1",
}


@pytest.mark.parametrize("role", NAMES)
def test_a_name_tells_what_a_price_holds(role):
    names = NAMES[role].split("; ")
    assert {name: role_of(name) for name in names} == dict.fromkeys(names, role)


@pytest.mark.parametrize(
    ("tariff", "fields", "expected"),
    [
        (TAXED, {"PriceNoTax": 0.2, "PriceWithTax": 0.25}, (0.35, 0.2)),
        (TAXED, {"price incl. 25% VAT": 0.25}, (0.35, 0.2)),
        (TAXED, {"price": 0.2, "price_incl_vat": 0.5}, (0.5, 0.2)),
        (f"{TAXED}, add_fees_to_all_in: false", {"price_incl_vat": 0.35}, (0.35, 0.2)),
        (UNTAXED, {"price": 0.2, "price_incl_vat": 0.25}, (0.33, 0.2)),
        ("fixed_per_kwh: 0.08", {"Spot price incl. VAT": 0.25}, (0.33, 0)),
        ("spot_factor: 1.2", {"Spot price incl. VAT": 0.25}, (0.3, 0)),
        ("spot_factor: 3.4", {"price incl. VAT": 0.25}, (0.25, 0)),
        (SELLS, {"price": 0.2, "total": 0.5}, (0.5, 0.2)),
        (SELLS, {"spot": 0.2, "total": 0.5}, (0.5, 0.2)),
        (SELLS, {"energy": 0.2, "total": 0.5}, (0.5, 0.2)),
        (SELLS, {"price": 0.2, "export": 0.05}, (0.2, 0.05)),
        (SELLS, {"price": 0.2, "feed-in": 0.05}, (0.2, 0.05)),
        (SELLS, {"price": 0.2, "sell": 0.05}, (0.2, 0.05)),
        (SELLS, {"price": 0.2, "total": 0.1}, (0.2, 0.2)),
        (SELLS, {"price": 0.2, "export fee (EUR/kWh)": 0.01}, (0.2, 0.2)),
        (SELLS, {"price": 0.2, "consumption": 2, "total": 0.4, "export": 1.1}, (0.2, 0.2)),
    ],
)
def test_a_payload_and_a_file_give_the_same_right_rates(tmp_path, tariff, fields, expected):
    home = Home(tariff).hears(rows(**fields))
    assert (home.rates(), home.problems()) == (pytest.approx(expected), {})
    files = table(tmp_path / "w.csv", outdoor_c=5), table(tmp_path / "p.csv", **fields)
    season = load_season(home.site, *files)
    assert season.scenario.rates(home.site, START, START + HOUR)[:2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("payload", "overrides"),
    [
        (rows(spot_incl_vat=0.25), ()),
        (rows(1, key="valid_from", value_exc_vat=25), ()),
        (rows(key="startsAt", total=0.25), ("inputs.prices.includes_fees=false",)),
    ],
)
def test_exports_earn_no_share_of_a_price_whose_vat_or_fees_are_unknown(payload, overrides):
    home = Home(f"{UNTAXED}, export_per_kwh: 0.01", *overrides).hears(payload)
    assert home.rates() == pytest.approx((0.33, 0.01))
    assert "exports earn no share" in home.problems()["tariff.export_spot_factor"]
    assert home.hears(rows(value=0.06), "export_prices").hears(payload).rates() == pytest.approx((0.33, 0.06))
    assert not home.hears(rows(value=0.2)).problems()


def test_exports_earn_tibbers_energy_although_the_tariff_adds_to_its_total():
    home = Home(UNTAXED, "inputs.prices.includes_fees=false").hears(
        rows(key="startsAt", energy=0.2, total=0.4)
    )
    assert (home.rates(), home.problems()) == (pytest.approx((0.48, 0.2)), {})


@pytest.mark.slow
def test_a_price_with_vat_is_still_one_after_read_has_printed_it(tmp_path):
    printed = heatflex_json("read", "prices", table(tmp_path / "p.csv", price_incl_vat=0.25))
    assert Home(TAXED).hears(printed).rates() == pytest.approx((0.35, 0.2))


@pytest.mark.parametrize(
    ("fields", "warns"),
    [({"energy": 0.2, "total": 0.3}, True), ({"total": 0.09}, True), ({"energy": 0.2, "total": 0.4}, False)],
)
def test_an_all_in_price_too_low_to_hold_the_fees_is_reported(fields, warns):
    assert ("tariff" in Home(TAXED).hears(rows(**fields)).problems()) == warns


@pytest.mark.parametrize(
    "fields",
    [
        {"spot_price": 0.1, "grid_tariff_incl_vat": 0.15},
        {"Price (EUR/kWh)": 0.2, "Total price (EUR)": 0.4},
        {"Price (c/kWh)": 5, "Total fees (c/kWh)": 12},
        {"grid fee (c/kWh)": 5, "export price": 0.1},
    ],
)
def test_a_fee_or_a_sum_does_not_stand_in_for_the_price(fields):
    with pytest.raises(InputError, match="several columns that may be the prices"):
        Home(SELLS).hears(rows(**fields))


def test_a_bad_cell_among_several_prices_is_named():
    with pytest.raises(InputError, match="item 2: '#REF!'"):
        Home(SELLS).hears(rows(1, spot=0.2, total=0.5) + rows(1, START + HOUR, spot=0.2, total="#REF!"))


def test_a_column_that_is_passed_over_draws_a_note(tmp_path):
    file = read_series(table(tmp_path / "p.csv", price=0.2, usage=2, total=0.4), "prices", ReadOptions())
    assert "not read, as they may be no prices per kWh: 'total'" in file.notes


@pytest.mark.parametrize("overrides", [(), ("inputs.export_prices.column=feedin",)])
def test_evccs_two_lists_go_each_to_its_topic(overrides):
    both = {"forecast": {"grid": rows(value=0.3), "feedin": rows(value=0.08)}}
    assert Home(SELLS, *overrides).hears(both).hears(both, "export_prices").rates() == (0.3, 0.08)


@pytest.mark.parametrize(
    ("name", "payload", "cause"),
    [
        ("prices", amber("feedIn"), "only what exports earn"),
        ("prices", rows(feed_in_price=0.08), "only what exports earn"),
        ("prices", {"feedin": rows(value=0.08)}, "only what exports earn"),
        ("export_prices", {"forecast": {"grid": rows(value=0.3)}}, "is what imports cost"),
        ("export_prices", rows(import_price=0.3), "is what imports cost"),
    ],
)
def test_prices_of_the_other_direction_are_refused(name, payload, cause):
    with pytest.raises(InputError, match=cause):
        Home(SELLS).hears(payload, name)


def test_a_selling_price_that_stands_alone_is_the_supplier_s():
    assert Home(SELLS).hears(rows(selling_price=0.3)).rates()[0] == pytest.approx(0.3)


def test_problems_of_a_former_source_clear():
    home = Home("fixed_per_kwh: 0.3, export_per_kwh: 0.08").hears(rows(energy=0.2, total=0.4))
    assert "tariff" in home.hears(rows(value=0.02), "export_prices").problems()
    for days, expected in ((2, {"export_prices"}), (10, set())):
        now = START + timedelta(days)
        assert set(home.hears(rows(start=now, value=0.1), at=now).problems(now)) == expected
    assert home.rates(now) == pytest.approx((0.4, 0.08))


@pytest.mark.parametrize(("tariff", "name"), [(FLAT, "export_prices"), (f"{FLAT}, {SELLS}", "prices")])
def test_an_estimated_export_price_marks_its_step(tariff, name):
    home = Home(tariff).hears(rows(2, value=0.05), name)
    edges_s = floats([START.timestamp() + 3600 * n for n in range(4)])
    assert expected_rates(home.site, home.observations.known.published, edges_s)[1].tolist() == [0, 0, 1]


def test_a_short_update_may_be_all_spike_where_the_market_has_them():
    spike = rows(2, START + HOUR, HOUR / 2, value=17.5)
    home = Home("spot_factor: 1", "site.currency=AUD")
    with pytest.raises(InputError, match="not a plausible price"):
        home.hears(spike)
    assert home.hears(rows(value=0.3)).hears(spike).rates(START + HOUR)[0] == 17.5
    with pytest.raises(InputError, match="not a plausible price"):
        home.hears(rows(value=17.5))
    with pytest.raises(InputError, match="not a plausible price"):
        Home("spot_factor: 1").hears(rows(value=0.3)).hears(spike)


NIGHT, DAY = "{per_kwh: 0.2, hours: '22:00-06:00'}", "per_kwh: 0.3, hours: '06:00-22:00'"


@pytest.mark.parametrize(
    "pump",
    [
        "wiring: cascade",
        f"periods: [{NIGHT}]",
        f"periods: [{NIGHT}, {{{DAY}, days: mon-sat}}]",
        f"periods: [{NIGHT}, {{{DAY}, season: 03-01 to 02-28}}]",
    ],
)
def test_a_pumps_tariff_that_leaves_a_time_without_a_price_is_refused(pump):
    with pytest.raises(InputError, match="heat_pump needs fixed_per_kwh"):
        site_with(f"{FLAT}, heat_pump: {{{pump}}}")


@pytest.mark.parametrize(
    ("pump", "at_noon"),
    [(f"periods: [{NIGHT}, {{{DAY}}}]", 0.3), (f"periods: [{NIGHT}], fixed_per_kwh: 0", 0)],
)
def test_a_pumps_tariff_that_prices_all_times_is_taken(pump, at_noon):
    home, noon_s = Home(f"{FLAT}, heat_pump: {{{pump}}}"), (START + 12 * HOUR).timestamp()
    assert rates(home.site, home.observations.known.published, noon_s, noon_s + 900)[2] == at_noon
