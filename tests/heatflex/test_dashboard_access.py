"""Who the dashboard lets in, and what it refuses."""

from contextlib import closing

import pytest

from controller.errors import InputError
from controller.settings.links import DashboardSettings
from heatflex.dashboard.access import Access
from tests.support.dashboard import Watched

TOKEN = "0123456789abcdef"
JSON = {"content-type": "application/json"}


def status(access, method="GET", is_public=False, **headers):
    headers = {"host": "localhost:8470", **{name.replace("_", "-"): v for name, v in headers.items()}}
    refusal = access.refusal(method, headers, is_public)
    return refusal[0] if refusal else 200


@pytest.fixture
def with_token(monkeypatch):
    monkeypatch.setenv("HEATFLEX_DASHBOARD_TOKEN", TOKEN)


@pytest.mark.parametrize(
    "settings",
    [{"host": "0.0.0.0"}, {"host": "::"}, {"host": "pi.example"}, {"allowed_hosts": ["pi.example"]}],
)
def test_opening_it_to_other_machines_needs_a_token(settings):
    with pytest.raises(InputError, match=rf"dashboard.{next(iter(settings))} .* \$HEATFLEX_DASHBOARD_TOKEN"):
        Access(DashboardSettings(**settings))


@pytest.mark.parametrize("token", ["short", "sixteen letters and spaces", "sechzehnbuchstäben"])
def test_a_weak_token_is_refused_without_being_shown(tmp_path, token):
    (file := tmp_path / "token").write_text(f"{token}\n")
    with pytest.raises(InputError, match="16 or more") as refusal:
        Access(DashboardSettings(token_file=str(file)))
    assert token not in str(refusal.value)


def test_without_a_token_only_the_names_of_loopback_are_served():
    access = Access(DashboardSettings())
    own = ("localhost", "LOCALHOST:9000", "127.0.0.1:8470", "[::1]:8470")
    foreign = (
        "",
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example",
        "192.0.2.1",
        "a@localhost",
    )
    assert [status(access, host=host) for host in own] == [200] * len(own)
    assert [status(access, is_public=True, host=host) for host in foreign] == [403] * len(foreign)


@pytest.mark.usefixtures("with_token")
def test_with_a_token_addresses_and_listed_names_are_served_to_its_holder():
    access, bearer = (
        Access(DashboardSettings(host="0.0.0.0", allowed_hosts=["Pi.example"])),
        f"Bearer {TOKEN}",
    )
    hosts = ("192.0.2.1:8470", "pi.example", "other.example")
    assert [status(access, host=host, authorization=bearer) for host in hosts] == [200, 200, 403]
    wrong = ("", TOKEN, bearer[:-1], f"{bearer}0", f"Basic {TOKEN}", "Bearer é")
    assert [status(access, authorization=given) for given in wrong] == [401] * len(wrong)


def test_a_command_must_come_from_the_page_itself_or_from_no_page():
    access = Access(DashboardSettings())
    assert status(access, "POST", **JSON) == 200
    assert status(access, "POST", **JSON, origin="http://localhost:8470", sec_fetch_site="same-origin") == 200
    for origin in ("http://other.example", "http://localhost:8471", "null"):
        assert status(access, "POST", **JSON, origin=origin) == 403
    assert status(access, "POST", **JSON, sec_fetch_site="same-site") == 403
    for kind in ("text/plain", "application/x-www-form-urlencoded", "text/plain; application/json"):
        assert status(access, "POST", content_type=kind) == 415
    assert status(Access(DashboardSettings(controls=False)), "POST", **JSON) == 403


@pytest.mark.usefixtures("with_token")
def test_the_server_applies_these_rules_to_every_path(tmp_path):
    with closing(Watched(tmp_path, "tank=null")) as home:
        home.step(outdoor_c=5)
        web, private = home.web, ("metrics", "api/site", "api/state", "api/plan", "api/offers", "api/other")
        assert {web.get(path).status_code for path in private} == {401}
        assert web.post("api/set/boost", json="on").status_code == 401
        for path in ("", "healthz", "static/main.js"):
            assert "trieste" not in web.get(path).raise_for_status().text
            assert web.get(path, headers={"host": "other.example"}).status_code == 403
        assert "frame-ancestors 'none'" in web.get("").headers["content-security-policy"]

        web.headers["authorization"] = f"Bearer {TOKEN}"
        assert web.get("api/set/boost").status_code == 405
        assert (
            web.post("api/set/boost", json="on", headers={"origin": "http://other.example"}).status_code
            == 403
        )
        assert web.post("api/set/boost", json="0" * 2000).status_code == 413
        assert web.get("static/..%2Fapp.py").status_code == web.post("api/set/x", json=1).status_code == 404
        kept = {"if-none-match": web.head("static/plotly.min.js").headers["etag"]}
        assert web.get("static/plotly.min.js", headers=kept).status_code == 304
        home.dashboard.drain(home.observations, home.now)
        assert home.observations.known.wishes.boost_until is None
