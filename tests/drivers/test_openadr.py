"""From a local OpenADR server, through polling, into the observations."""

from datetime import timedelta

import pytest

from controller.core import Event
from controller.errors import InputError
from drivers.web.configured import fetch_once
from drivers.web.openadr.vtn import Vtn
from tests.support.feeds import MIDNIGHT, at, slots
from tests.support.vtn import SECRET, LocalVtn, event
from tests.support.web import Home, Server, site_with

MINUTE = timedelta(minutes=1)
NOW, NO_END = "0001-01-01T00:00:00", "P9999Y"
LEVELS = {"level_2": 0.6, "level_3": 0}


@pytest.fixture
def vtn(monkeypatch):
    monkeypatch.setenv("HEATFLEX_OPENADR_SECRET", SECRET)
    with LocalVtn() as server:
        yield server


@pytest.fixture
def polled(vtn, tmp_path):
    def home(*events, known=None, now=MIDNIGHT, **settings):
        vtn.events = list(events)
        return Home(
            tmp_path, now, {"openadr": vtn.settings(**{"other_load_kw": 0, **settings})}, known
        ).after()

    return home


def caps(home):
    """(start, end, kW), with times in minutes from midnight."""
    requests = home.known.requests
    return [((r.start - MIDNIGHT) / MINUTE, (r.end - MIDNIGHT) / MINUTE, r.max_electric_kw) for r in requests]


def described(kind, **fields):
    return {"payloadDescriptors": [{"payloadType": kind, **fields}]}


@pytest.mark.parametrize(("version", "client_auth"), [("3.0", "body"), ("3.1", "body"), ("3.1", "basic")])
def test_the_three_payload_types_become_prices_and_caps(vtn, polled, version, client_auth):
    vtn.version = version
    home = polled(
        event("tariff", at(0), "PT1H", [0.31, -0.02], "PRICE"),
        event("shed", at(60), "PT30M", [0, 1, 2, 3], "SIMPLE"),
        event("limit", at(300), "P0Y0M0DT1H0M0S", [4.2, 1]),
        event("carbon", at(0), "PT1H", [410], "GHG"),
        client_auth=client_auth,
        simple_caps_kw=LEVELS,
        other_load_kw=1.5,
    )
    assert slots(home.known.prices) == [(0, 60, 0.31), (60, 120, -0.02)]
    assert caps(home) == [(120, 150, 0.6), (150, 180, 0), (300, 360, 2.7), (360, 420, 0)]
    assert not home.problem("openadr")


def test_a_token_is_reused_renewed_before_it_lapses_and_replaced_when_revoked(vtn):
    uptime_s = 0
    client = Vtn(site_with({"openadr": vtn.settings()}).openadr, lambda: uptime_s)
    vtn.events = [event("a", at(0), "PT1H", [1])]
    for uptime_s, issued in ((0, 1), (500, 1), (590, 2)):
        assert (client.events(), vtn.issued) == (vtn.events, issued), uptime_s
    vtn.tokens.clear()
    assert (client.events(), vtn.issued) == (vtn.events, 3)


def test_wrong_credentials_give_the_fix_and_not_the_secret(vtn):
    with pytest.raises(InputError, match=r"check openadr\.client_id") as error:
        fetch_once(site_with({"openadr": vtn.settings(client_id="stranger")}), "openadr")
    assert SECRET not in str(error.value)


def test_the_secret_goes_to_another_token_server_only_if_the_site_file_names_it(vtn, polled):
    with Server(vtn.answer) as other:
        vtn.token_url = f"{other.url}/auth/token"
        assert "openadr.token_url" in polled().problem("openadr")
        assert not other.requests
        assert caps(polled(event("a", at(0), "PT1H", [1]), token_url=vtn.token_url)) == [(0, 60, 1)]


def test_a_public_server_needs_no_credentials(vtn, polled):
    vtn.public = True
    assert caps(polled(event("a", at(0), "PT1H", [1]), client_id=None)) == [(0, 60, 1)]
    assert not vtn.issued


def test_every_page_is_read_and_a_poll_that_fails_midway_keeps_the_last_set(vtn, polled):
    over = [event(f"old-{n}", at(-9000), "PT1H", [1]) for n in range(110)]
    home = polled(*over, event("last", at(60), "PT1H", [2]))
    assert caps(home) == [(60, 120, 2)]
    vtn.fails_from = 100
    assert caps(home.after(minutes=1)) == [(60, 120, 2)]
    assert "500" in home.problem("openadr")


def test_paging_is_bounded(polled):
    home = polled(*(event(f"e{n}", at(0), "PT1H", [1]) for n in range(41)), page_size=1)
    assert "too many events" in home.problem("openadr")


def test_deleted_and_shrunk_events_are_cancelled_and_other_requests_stay(vtn, polled):
    home = polled(*(event(name, at(60 * n), "PT1H", [1]) for n, name in enumerate("abc")))
    home.observations.request(Event("mqtt", MIDNIGHT, MIDNIGHT + 5 * MINUTE, 3.0), MIDNIGHT)
    vtn.events = [event("b", at(60), "PT0S", [1]), event("c", at(120), "PT20M", [1])]
    assert caps(home.after(minutes=1)) == [(0, 5, 3), (120, 140, 1)]


def test_stored_requests_go_when_the_section_is_removed(polled, tmp_path):
    known = polled(event("a", at(0), "PT1H", [1])).known
    assert (len(known.requests), caps(Home(tmp_path, MIDNIGHT, {}, known).after())) == (1, [])


def test_the_lower_priority_number_wins_and_a_tie_goes_to_the_stricter_cap(polled):
    home = polled(
        event("none", at(0), "PT5H", [0.5]),
        event("first", at(60), "PT1H", [3], priority=0),
        event("tie-a", at(90), "PT90M", [2], priority=4),
        event("tie-b", at(150), "PT1H", [1], priority=4),
        event("shed", at(600), "PT2H", [3], "SIMPLE", priority=2),
        event("all-clear", at(660), "PT1H", [0], "SIMPLE", priority=1),
        simple_caps_kw=LEVELS,
    )
    assert caps(home) == [
        (0, 60, 0.5),
        (60, 120, 3),
        (120, 150, 2),
        (150, 210, 1),
        (210, 300, 0.5),
        (600, 660, 0),
    ]


def test_a_peak_price_overrules_the_tariff_until_it_is_withdrawn(vtn, polled):
    tariff = event("tariff", at(0), "PT1H", [0.1, 0.2, 0.3], "PRICE", priority=5)
    home = polled(event("peak", at(0), "PT2H", [[0.8, 0.9]], "PRICE", priority=1), tariff)
    assert slots(home.known.prices) == [(0, 60, 0.8), (60, 120, 0.9), (120, 180, 0.3)]
    vtn.events = [tariff]
    assert slots(home.after(minutes=70).known.prices) == [(0, 60, 0.8), (60, 120, 0.2), (120, 180, 0.3)]


def test_an_intervals_own_period_overrides_the_events(polled):
    varied = event("a", at(0), "PT1H", [1, 2, 3, [4, 5, 6], 7])
    periods = [None, {"duration": "PT2H"}, {"start": at(600)}, {"start": NOW}, {"duration": "PT5M"}]
    for interval, period in zip(varied["intervals"], periods, strict=True):
        interval["intervalPeriod"] = period
    thirds = [(660, 680, 4), (680, 700, 5), (700, 720, 6)]
    assert caps(polled(varied)) == [(0, 60, 1), (60, 180, 2), (600, 660, 3), *thirds, (720, 725, 7)]


@pytest.mark.parametrize(
    ("duration", "expected"),
    [("PT90M", [(0, 60, 1), (60, 90, 2)]), ("PT3H", [(0, 60, 1), (60, 120, 2), (120, 180, 1)]), ("PT0S", [])],
)
def test_the_events_duration_cuts_or_repeats_its_intervals(polled, duration, expected):
    assert caps(polled(event("a", at(0), "PT1H", [1, 2]) | {"duration": duration})) == expected


def test_a_daily_tariff_from_years_ago_loops_to_today(polled):
    home = polled(event("day", "2019-03-01T23:00:00Z", "PT12H", [0.1, 0.3], "PRICE") | {"duration": NO_END})
    hours = (1, 13, 25, 47)
    assert [home.known.prices.at(MIDNIGHT.timestamp() + 3600 * h) for h in hours] == [0.1, 0.3, 0.1, 0.3]


@pytest.mark.parametrize(("now_means", "start"), [("created", -10), ("received", 0)])
def test_now_does_not_move_with_each_poll(polled, now_means, start):
    home = polled(event("a", NOW, "PT1H", [1], createdDateTime=at(-10)), now_means=now_means)
    assert caps(home) == caps(home.after(minutes=7)) == [(start, start + 60, 1)]


def test_a_cap_without_an_end_rolls_on_in_requests_that_never_change(polled):
    home = polled(event("a", NOW, NO_END, [1], createdDateTime=at(-10)))
    for _ in range(12):
        before = home.known.requests
        home.after(hours=11)
        requests = home.known.requests
        assert {request for request in before if request.end > home.now} <= set(requests)
        assert requests[0].start <= home.now < home.now + timedelta(hours=48) <= requests[-1].end
        assert [r.end for r in requests[:-1]] == [r.start for r in requests[1:]]


def test_a_running_request_stays_the_same_when_the_server_drops_what_is_over(vtn, polled):
    home = polled(event("long", at(0), "PT4H", [2]), event("short", at(0), "PT1H", [1], priority=0))
    running = home.after(minutes=70).known.requests
    del vtn.events[1]
    assert home.after(minutes=1).known.requests == running
    assert polled(*vtn.events, known=home.known, now=home.now).known.requests == running  # after a restart
    assert caps(home) == [(60, 240, 2)]


def test_a_random_start_is_within_its_range_and_fixed_for_each_event(polled):
    events = [event(f"e{n}", at(120 * n + 60), "PT15M", [1, 2]) for n in range(10)]
    events.append(event("price", at(0), "PT1H", [0.2], "PRICE"))
    for item in events:
        item["intervalPeriod"]["randomizeStart"] = "PT10M"
    home = polled(*events)
    found = caps(home)
    shifts = [start - 120 * n - 60 for n, (start, _, _) in enumerate(found[::2])]
    assert -10 <= min(shifts) < 0 < max(shifts) <= 10
    assert [end for _, end, _ in found[::2]] == [start for start, _, _ in found[1::2]]
    assert [end - start for start, end, _ in found] == pytest.approx([15] * 20)
    assert polled(*events).known.requests == home.known.requests
    assert slots(home.known.prices) == [(0, 60, 0.2)]


@pytest.mark.parametrize("version", ["3.0", "3.1"])
def test_only_events_for_this_home_or_for_all_count(vtn, polled, version):
    def targets(name):
        return [name] if version == "3.1" else [{"type": "GROUP", "values": [name]}]

    vtn.version = version
    home = polled(
        event("all", at(0), "PT1H", [1]),
        event("ours", at(60), "PT1H", [2], targets=targets("north")),
        event("theirs", at(120), "PT1H", [3], targets=targets("south")),
        event("cars", at(180), "PT1H", [4], programID="cars"),
        targets=["north" if version == "3.1" else "GROUP:north"],
        program_id="heat",
    )
    assert caps(home) == [(0, 60, 1), (60, 120, 2)]


def test_units_come_from_the_event_the_program_or_the_site_file(vtn, polled):
    bare = event("bare", at(0), "PT1H", [87.0], "PRICE", payloadDescriptors=None)
    watts = event("watts", at(0), "PT1H", [4200], **described("IMPORT_CAPACITY_LIMIT", units="W"))
    assert slots(polled(bare, price_unit="ct/kWh").known.prices) == [(0, 60, 0.87)]
    vtn.programs["heat"] = {"id": "heat", **described("PRICE", units="MWH", currency="EUR")}
    home = polled(bare, watts)
    assert (slots(home.known.prices), caps(home)) == ([(0, 60, 0.087)], [(0, 60, 4.2)])


def test_a_price_feed_outranks_the_servers_prices(vtn, tmp_path):
    vtn.events = [event("tariff", at(0), "PT1H", [0.31], "PRICE")]
    feed = {"provider": "awattar", "country": "de", "url": vtn.url}
    assert not len(
        fetch_once(site_with({"openadr": vtn.settings(), "feeds.prices": feed}), "openadr", MIDNIGHT).prices
    )


@pytest.mark.parametrize(
    ("bad", "complaint"),
    [
        ("nonsense", "its content"),
        (event("x", "tomorrow", "PT1H", [1]), "is not a time"),
        (event("x", "2026-01-15T07:00", "PT1H", [1]), "no UTC offset"),
        (event("x", at(0), "1 hour", [1]), "not a duration"),
        (event("x", at(0), "-PT1H", [1]), "greater than or equal to 0"),
        (event("x", None, "PT1H", [1]), "interval 1 has no start"),
        (event("x", at(0), "PT1H", [-1]), "negative"),
        (event("x", at(0), "PT1H", [None]), "not a number"),
        (event("x", at(0), "PT0.001S", [1, 2]) | {"duration": NO_END}, "more than 5000 values"),
        (event("x", at(0), "PT1H", [16], **described("IMPORT_CAPACITY_LIMIT", units="AMPS")), "not in KW"),
        (event("x", at(0), "PT1H", [4], "SIMPLE"), "not 0, 1, 2 or 3"),
        (event("x", at(0), "PT1H", [2], "SIMPLE"), "set openadr.simple_caps_kw"),
        (event("x", at(0), "PT1H", [87], "PRICE"), "openadr.price_unit"),
        (event("x", at(0), "PT1H", [0.2], "PRICE", payloadDescriptors=[]), "openadr.price_unit"),
        (event("x", at(0), "PT1H", [0.2], "PRICE", **described("PRICE", units="THERMS")), "not per kWh"),
        (event("x", at(0), "PT1H", [0.2], "PRICE", **described("PRICE", units="KWH", currency="USD")), "USD"),
    ],
)
def test_one_bad_event_is_reported_and_does_not_lose_the_others(polled, bad, complaint):
    home = polled(bad, event("good", at(60), "PT1H", [2]))
    assert (caps(home), len(home.known.prices)) == ([(60, 120, 2)], 0)
    assert complaint in home.problem("openadr")


def test_an_event_that_turns_unreadable_keeps_its_request(vtn, polled):
    home = polled(event("a", at(60), "PT1H", [2]))
    vtn.events = [event("a", at(60), "soon", [2])]
    assert caps(home.after(minutes=1)) == [(60, 120, 2)]
    assert "event 'a' is left out" in home.problem("openadr")


def test_prices_are_learned_even_if_the_owner_takes_no_requests(vtn, tmp_path):
    vtn.events = [event("tariff", at(0), "PT1H", [0.31], "PRICE"), event("a", at(0), "PT1H", [2])]
    sections = {"openadr": vtn.settings(), "demand_response.accept_requests": False}
    home = Home(tmp_path, MIDNIGHT, sections).after()
    assert (slots(home.known.prices), caps(home)) == ([(0, 60, 0.31)], [])
    assert "accept_requests is false" in home.problem("openadr")
