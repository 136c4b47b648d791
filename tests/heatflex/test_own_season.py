"""Where an owner's estimate takes its prices, climate and model from, and when it refuses."""

import json
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from controller.core import Knowledge, instant
from controller.errors import InputError
from controller.forecast.draw_profile import kwh_per_litre
from controller.learning.adoption import Verdict, basis_of
from controller.learning.history import Sample
from controller.memory import Memory
from drivers.feeds.options import ReadOptions
from drivers.state.learning_log import LearningLog
from drivers.state.store import StateStore
from heatflex.own_season import own_season
from heatflex.seasons import SeasonRequest, load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from tests.support.archives import PastMarket, WeatherArchive, cents_at, outdoor_c_at, record_steps
from tests.support.commands import heatflex_json
from tests.support.common_home import common_home, common_home_file
from tests.support.services import TOKEN
from tests.support.web import Server

TODAY = datetime(2025, 2, 19, 23, tzinfo=UTC)  # midnight in central Europe
NOW, NOON = TODAY + timedelta(hours=9), TODAY - timedelta(hours=36)
NO_FEES = ("tariff.fixed_per_kwh=0", "tariff.vat_percent=0")
TIBBER = "feeds.prices={provider: tibber, url: IDLE}"


@pytest.fixture(autouse=True)
def state(monkeypatch, tmp_path):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))


@pytest.fixture
def token(monkeypatch):
    monkeypatch.setenv("HEATFLEX_PRICES_TOKEN", TOKEN)


@pytest.fixture
def idle():
    """Points the feeds in some overrides at a server, which must hear nothing."""
    with Server(lambda _: (500, "", {})) as server:
        yield lambda *overrides: [text.replace("IDLE", server.url) for text in overrides]
    assert not server.requests


def own(site, overrides=(), synthetic=False, simulated=False, **request):
    return own_season(site, SeasonRequest(**request), overrides, synthetic, simulated, NOW)


def hours_s(first_day, last_day=0):
    """From and until so many days before today."""
    today_s = int(TODAY.timestamp())
    return range(today_s - first_day * 86400, today_s - last_day * 86400, 3600)


def table(path, heading, value_at, days=(4, 0)):
    rows = (f"{instant(at_s).isoformat()},{value_at(at_s):.4f}" for at_s in hours_s(*days))
    path.write_text("\n".join((f"time,{heading}", *rows)))
    return path


def files(folder, heading="price", share=0.01):
    weather = table(folder / "weather.csv", "temperature", outdoor_c_at)
    return {"weather": weather, "prices": table(folder / "p.csv", heading, lambda s: share * cents_at(s))}


def setting(sections):
    return [f"{key}={json.dumps(value)}" for key, value in sections.items()]


def rates_at(found, at=NOON):
    return found.season.scenario.rates(found.site, at, at + timedelta(hours=1))


def days_of(found):
    return tuple((TODAY - edge) / timedelta(1) for edge in (found.season.start, found.season.end))


def paid(at=NOON):
    return pytest.approx(cents_at(at.timestamp()) / 100)


def test_the_feeds_give_the_days_that_both_have(token):
    with (
        PastMarket("tibber", TODAY - timedelta(9), NOW) as market,
        WeatherArchive(NOON + timedelta(1)) as archive,
    ):
        feeds = setting(market.sections() | {"feeds.weather": archive.section})
        found = own(common_home(*NO_FEES, *feeds))
    scenario = found.season.scenario
    assert days_of(found) == (9, 1)
    assert rates_at(found)[:2] == (paid(), 0.075)
    assert scenario.weather.at(NOON.timestamp()) == outdoor_c_at(NOON.timestamp())
    assert scenario.irradiance.at(NOON.timestamp()) == 100
    assert len(archive.requests) == 1
    assert scenario.label == (
        "prices from the history of tibber, weather and irradiance from the history of open_meteo, "
        "synthetic draws"
    )
    assert "the answer is for these 8 days, and not for a year" in found.season.notes


def test_a_fixed_tariff_takes_the_latest_year_of_weather_and_no_prices(idle):
    with WeatherArchive(NOW) as archive:
        flat = idle("tariff.spot_factor=0", "tariff.fixed_per_kwh=0.3", TIBBER)
        found = own(load_site("trieste", flat + setting({"feeds.weather": archive.section})))
    assert days_of(found) == (365, 0)
    assert (rates_at(found).price, found.sources["prices"]) == (0.3, "the tariff")
    assert (found.season.notes, found.season.scenario.synthetic) == ((), False)


def test_either_file_alone_does_with_a_feed_for_the_other(tmp_path):
    given = files(tmp_path)
    with PastMarket("awattar", TODAY - timedelta(9), NOW) as market, WeatherArchive(NOW) as archive:
        site = load_site("munich", setting(market.sections() | {"feeds.weather": archive.section}))
        for name, path in given.items():
            found = own(site, **{name: path})
            assert (days_of(found), found.sources[name]) == ((4, 0), path.name)
            assert rates_at(found).price == pytest.approx(1.19 * cents_at(NOON.timestamp()) / 100 + 0.19)
    assert len(market.requests) == len(archive.requests) == 1


def test_two_files_give_the_season_of_a_replay(tmp_path):
    site, given = common_home(), files(tmp_path)
    found, replayed = own(site, **given).season, load_season(site, **given)
    assert (found.start, found.end) == (replayed.start, replayed.end)
    assert vars(found.scenario) | {"label": ""} == vars(replayed.scenario) | {"label": ""}


def test_octopus_s_outgoing_rates_pay_the_exports(token, tmp_path):
    with PastMarket("octopus", TODAY - timedelta(9), NOW) as market:
        site = common_home(*NO_FEES, *setting(market.sections(export_product="OUTGOING-1")))
        found = own(site, weather=files(tmp_path)["weather"])
    assert (rates_at(found).price, 3 * rates_at(found).export_price) == (paid(), paid())
    assert found.sources["export_prices"] == "the history of octopus"


@pytest.mark.parametrize(
    "tariff",
    [
        (),
        ('tariff.periods=[{hours: "10:00-14:00", per_kwh: 0.05}]',),
        ("tariff.subsidy={above_per_kwh: 0.02, percent: 90}",),
        (TIBBER, *NO_FEES),
        (TIBBER, "tariff.add_fees_to_all_in=true"),
    ],
)
def test_recorded_prices_get_no_fees_a_second_time(idle, tmp_path, tariff):
    record_steps(tmp_path / "semi.sqlite3", hours_s(3))
    found = own(common_home(*idle(*tariff)))
    assert (days_of(found), rates_at(found).price) == ((3, 0), paid())
    assert found.sources["prices"] == found.sources["weather"] == "the daemon's records"


def test_exports_earn_the_spot_price_behind_the_recorded_one(idle, tmp_path):
    record_steps(tmp_path / "home.sqlite3", hours_s(3))
    assert 3.4 * rates_at(own(load_site("home"))).export_price == paid()
    record_steps(tmp_path / "semi.sqlite3", hours_s(3))
    with pytest.raises(InputError, match="records lack the spot price"):
        own(common_home(*idle(TIBBER), *NO_FEES, "tariff.export_spot_factor=1"))


def test_records_spare_the_feed_only_if_they_cover_the_days(tmp_path):
    record_steps(tmp_path / "munich.sqlite3", hours_s(3))
    weather = files(tmp_path)["weather"]
    with PastMarket("awattar", TODAY - timedelta(9), NOW) as market:
        site = load_site("munich", setting(market.sections()))
        assert own(site, weather=weather, first=date(2025, 2, 18)).sources["prices"] == "the daemon's records"
        assert not market.requests
        assert own(site, weather=weather).sources["prices"] == "the history of awattar"


def test_a_short_outage_is_bridged_and_a_long_one_ends_the_period(tmp_path):
    record_steps(tmp_path / "trieste.sqlite3", [*hours_s(30, 27), *hours_s(8, 3), *hours_s(1)])
    found = own(load_site("trieste"))
    assert (days_of(found), rates_at(found).price) == ((8, 0), paid(NOON - timedelta(2)))
    assert "the daemon's records: 48 missing hours are filled" in found.season.notes[0]
    with pytest.raises(InputError, match="from 2025-02-12 00:00 to 2025-02-20 00:00, so choose --from"):
        own(load_site("trieste"), first=date(2024, 1, 1), last=date(2024, 1, 9))


def test_a_simulated_plant_s_records_are_used_only_on_request(tmp_path):
    record_steps(tmp_path / "trieste.simulated.sqlite3", hours_s(3))
    assert (
        own(load_site("trieste"), first=date(2025, 2, 17), last=date(2025, 2, 18)).sources["prices"]
        == "synthetic"
    )
    found = own(load_site("trieste"), simulated=True)
    assert (rates_at(found).price, found.season.scenario.synthetic) == (paid(), True)


def test_recorded_sun_and_draws_are_used_while_the_daemon_holds_the_file(tmp_path):
    site = common_home()
    drawn_kw = 8 * kwh_per_litre(site.hot_water)
    record_steps(tmp_path / "semi.sqlite3", hours_s(2))
    starts_s = np.arange(hours_s(2)[0], TODAY.timestamp(), 900).tolist()
    with closing(LearningLog(tmp_path / "semi.learning.sqlite3")) as log:
        log.add([Sample(at_s, -3.0, 70.0, hot_water_kw=drawn_kw) for at_s in starts_s])
        scenario = own(site).season.scenario
    hour = NOON, NOON + timedelta(hours=1)
    assert (*scenario.conditions(*hour), scenario.irradiance_w_m2(*hour)) == pytest.approx((-3, 8, 70))
    assert not scenario.synthetic


def test_learned_values_hold_but_for_those_that_the_user_sets(tmp_path):
    learned, days = {"building.design_load_kw": 5.0, "tank.loss_w_per_k": 2.5}, {"last": date(2017, 1, 2)}
    with closing(LearningLog(tmp_path / "trieste.learning.sqlite3")) as log:
        log.adopt(NOON.timestamp(), Verdict("adopt", "", learned), basis_of(load_site("trieste")))
    assert not own(load_site("trieste"), **days).learned
    found = own(load_site("trieste", ["learning.nightly=true"]), **days)
    assert (found.learned, found.site.building.design_load_kw) == (learned, 5)
    assert found.sources["model"] == "the daemon's fit 1 of 2025-02-18"
    site = load_site("trieste", overrides := ["learning.nightly=true", "building.design_load_kw=7"])
    changed = own(site, overrides, **days).site
    assert (changed.building.design_load_kw, changed.tank.loss_w_per_k) == (7, 2.5)
    edited = own(site, **days)
    assert not edited.learned
    assert "design_load_kw was changed in the site file" in edited.season.notes[0]


def test_damaged_records_are_named_and_left_as_they_are(tmp_path):
    for name in ("trieste.sqlite3", "trieste.learning.sqlite3"):
        (tmp_path / name).write_bytes(b"no database" * 100)
    assert "trieste.sqlite3 cannot be read" in " ".join(own(load_site("trieste")).season.notes)
    assert [path.stat().st_size for path in tmp_path.glob("*sqlite3*")] == [1100, 1100]


def test_a_site_with_nothing_real_gets_a_synthetic_year_and_is_told():
    found = own(load_site("trieste"))
    assert found.season.end - found.season.start == timedelta(365)
    assert found.season.scenario.synthetic
    assert found.sources == {"prices": "synthetic", "weather": "synthetic", "model": "the site file's values"}


def test_real_prices_are_not_paired_with_a_synthetic_climate(idle, tmp_path):
    feed = {"provider": "met_no", "latitude": 60, "longitude": 10, "contact": "a@b.invalid"}
    site = load_site("trieste", idle(*setting({"feeds.weather": feed | {"url": "IDLE"}})))
    with pytest.raises(
        InputError, match=r"(?s)temperatures are missing.*met_no has no history.*--weather.*--synthetic"
    ):
        own(site, prices=files(tmp_path)["prices"])
    assert "which is not this site's climate" in own(site, synthetic=True).season.scenario.label


def test_one_refusal_names_all_that_is_missing(idle):
    with pytest.raises(
        InputError, match=r"(?s)HEATFLEX_PRICES_TOKEN.*--prices FILE.*--weather FILE"
    ) as refusal:
        own(common_home(*idle(TIBBER), *NO_FEES))
    assert "--synthetic" not in str(refusal.value)


@pytest.mark.parametrize(
    "source", [TIBBER, "inputs.prices.includes_fees=true", "inputs.prices.topic=a/b", "car=null"]
)
def test_an_owner_s_fees_are_never_guessed(idle, tmp_path, source):
    site = common_home(*NO_FEES, *idle(source))
    for request in ({"synthetic": True}, files(tmp_path, share=0.002)):
        with pytest.raises(InputError, match=r"states no fees.*tariff\.fixed_per_kwh"):
            own(site, **request)
    with pytest.raises(InputError, match="hold none"):
        own(site, **files(tmp_path, "spot_price"))
    assert rates_at(own(site, **files(tmp_path, "total_price"))).price == paid()
    assert (
        rates_at(own(site, **files(tmp_path), price_options=ReadOptions(includes_fees=True))).price == paid()
    )


def test_a_market_s_feed_needs_fees_that_are_stated_if_only_as_0(tmp_path):
    weather = files(tmp_path)["weather"]
    with PastMarket("awattar", TODAY - timedelta(9), NOW) as market:
        site = load_site("trieste", ["tariff={gas_per_kwh: 0.1}", *setting(market.sections())])
        with pytest.raises(InputError, match="states no fees, and awattar's prices hold none"):
            own(site, weather=weather)
        assert not market.requests
        site = load_site("trieste", ["tariff.spot_factor=1", *setting(market.sections())])
        assert "percent is too high" in own(site, weather=weather).season.notes[0]


def test_exports_that_follow_an_unknown_spot_price_are_refused(tmp_path):
    site, given = common_home(*NO_FEES, "tariff.export_spot_factor=1"), files(tmp_path, "total_price")
    with pytest.raises(InputError, match=r"prices of exports are missing.*--export-prices"):
        own(site, **given)
    found = own(site, **given, export_prices=table(tmp_path / "e.csv", "price", lambda _: 0.04))
    assert (rates_at(found).export_price, found.sources["export_prices"]) == (0.04, "e.csv")


def test_a_replay_refuses_synthetic_spot_prices_in_place_of_a_supplier_s(idle, run, tmp_path):
    site = common_home_file(tmp_path, *idle(TIBBER), *NO_FEES)
    code, output, remarks = run("replay", site, "--from", "2017-01-09", "--to", "2017-01-22")
    assert (code, output) == (2, "")
    assert all(words in " ".join(remarks.split()) for words in ("tibber", "--prices", "tariff.fixed_per_kwh"))


def test_a_replay_takes_a_file_that_may_be_the_supplier_s_but_none_as_cheap_as_a_market_s(idle, tmp_path):
    site = common_home(*idle(TIBBER), *NO_FEES)
    assert "p.csv are taken to hold them" in load_season(site, **files(tmp_path)).notes[-1]
    with pytest.raises(InputError, match="do not say whether they hold any"):
        load_season(site, **files(tmp_path, share=0.002))


def test_a_plant_stands_in_for_a_supplier_with_assumed_fees(idle):
    site, day = common_home(*idle(TIBBER), *NO_FEES), NOON.date()
    scenario = load_season(site, first=day, last=day, stand_in=True).scenario
    price = scenario.rates(site, NOON, NOON + timedelta(hours=1)).price
    assert price == pytest.approx((scenario.prices.at(NOON.timestamp()) + 0.15) * 1.2, abs=1e-5)
    assert "plus assumed fees and VAT" in scenario.label


def test_a_replay_says_when_exports_lack_their_prices(tmp_path):
    weather = files(tmp_path)["weather"]
    flat = common_home("tariff.spot_factor=0", "tariff.export_spot_factor=1")
    assert "exports earn no share of the spot price" in load_season(flat, weather).notes[-1]
    sent = common_home("tariff.export_per_kwh=0", "inputs.export_prices.topic=a/b")
    assert "exports earn nothing" in load_season(sent, **files(tmp_path)).notes[-1]


def test_records_from_before_the_fees_were_stated_are_not_taken_for_what_was_paid(tmp_path):
    record_steps(tmp_path / "semi.sqlite3", hours_s(3))  # 32 cents on average
    with pytest.raises(InputError, match="records are below the tariff's fees"):
        own(common_home("tariff.fixed_per_kwh=0.4"))


def test_an_archive_that_lacks_the_latest_days_still_gives_a_year():
    with WeatherArchive(TODAY - timedelta(4, hours=20)) as archive:
        flat = ["tariff.spot_factor=0", "tariff.fixed_per_kwh=0.3"]
        found = own(load_site("trieste", flat + setting({"feeds.weather": archive.section})))
    assert days_of(found) == (370, 5)


def test_files_of_other_days_are_refused_with_the_days_of_both(tmp_path):
    given = files(tmp_path) | {"weather": table(tmp_path / "w.csv", "temperature", outdoor_c_at, (9, 7))}
    with pytest.raises(InputError, match=r"w.csv they run from 2025-02-11 .* needed from 2025-02-16"):
        own(load_site("trieste"), **given)


@pytest.mark.slow
def test_what_the_control_cycle_records_gives_back_its_prices_and_weather(tmp_path):
    site = load_site("munich")
    true = load_season(site, first=date(2025, 2, 18), last=date(2025, 2, 19))
    loop = ClosedLoop(site, true.scenario, Setup("thermostat"), true.start)
    with closing(StateStore(tmp_path / "munich.sqlite3")) as store:
        while loop.now < true.start + timedelta(hours=25):
            store.save(Knowledge(), Memory(), loop.tick().report)
        found = own(site).season
    for hour in range(24):
        span = [true.start + timedelta(hours=hour + n) for n in (0, 1)]
        assert found.scenario.between(site, *span)[:2] == pytest.approx(
            true.scenario.between(site, *span)[:2]
        )


@pytest.mark.slow
def test_the_plant_plays_a_supplier_and_takes_a_file_s_export_prices(idle, broker_port, tmp_path):
    site = common_home_file(tmp_path, *idle(TIBBER), *NO_FEES, f"mqtt.port={broker_port}")
    exports = table(tmp_path / "e.csv", "price", lambda _: 0.04, (9, -3))
    when = "--start", "2025-02-17T06:00", "--hours", 0.5, "--speed", 3600
    result = heatflex_json("plant", site, *when, "--export-prices", exports)
    assert "plus assumed fees and VAT, export prices from e.csv" in result["data"]


def test_a_short_period_is_told_that_it_bears_a_month_s_peak_charge():
    day = date(2025, 2, 17)
    found = own(load_site("munich", ["tariff.peak={per_kw: 5}"]), first=day, last=day)
    assert "the whole peak charge of every month" in found.season.notes[-1]
