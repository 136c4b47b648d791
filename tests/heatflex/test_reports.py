import base64
import hashlib
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from heatflex.reports.context import context_of
from heatflex.reports.document import Column, figure
from heatflex.reports.folder import write_report
from heatflex.reports.page import render
from heatflex.reports.plots import steps
from heatflex.reports.replay import replay_report
from heatflex.seasons import Season
from heatflex.sites import load_site
from sim_plant.replay import run_replay
from tests.support.studies import LOAD_KW, POWER_KW, figures_in, steady_days

MARKUP = "</script><b>%{x}"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.text = source, [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


@pytest.fixture(scope="module")
def report():
    site = load_site("trieste", ["tank=null", f"site.currency='{MARKUP}'", "mqtt.host=broker.home.example"])
    scenario, start, end = steady_days(site, {18: 0.07})
    season = Season(replace(scenario, label=f"{MARKUP}.csv"), start, end, (f"{MARKUP}.csv: a note",))
    replay = run_replay(site, season.scenario, start, end)
    return replay_report(replay, replay.summary(), context_of(site, season, 0))


@pytest.fixture(scope="module")
def page(report):
    return Page(render(report))


def test_the_page_runs_from_headline_figures_to_versions(page):
    sections = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    assert sections == ["headlines", "plots", "tables", "inputs", "assumptions", "versions"]
    cost = 13 * POWER_KW * 3.4 * 0.03 + LOAD_KW * 0.08 / 0.96
    assert f'<p class="value">{cost:.2f} ' in page.source
    assert "Synthetic data." not in page.text


def test_the_page_loads_nothing_and_allows_only_its_own_scripts(page):
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert links == ["data:,"]
    (policy,) = (attributes["content"] for _, attributes in page.tags if "http-equiv" in attributes)
    assert policy.startswith("default-src 'none'")
    scripts = re.findall(r"<script>(.*?)</script>", page.source, re.DOTALL)
    assert "plotly.js" in scripts[0][:100]
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    assert re.findall(r"'sha256-(.*?)'", policy) == hashes


def test_users_text_stays_text_in_the_page_and_in_plots(page):
    assert "b" not in {tag for tag, _ in page.tags}
    assert {MARKUP, f"{MARKUP}.csv", f"{MARKUP}.csv: a note"} <= set(page.text)
    title = figures_in(page.source)[1]["layout"]["yaxis"]["title"]["text"]
    assert title == "&lt;/script&gt;&lt;b&gt;&#37;{x} a day"


def test_the_page_keeps_the_homes_addresses_to_itself(page):
    assert "broker.home.example" not in page.source


def test_plots_show_the_sites_wall_clock(page):
    boiler = figures_in(page.source)[2]["data"][1]
    assert [time for time, kw in zip(boiler["x"], boiler["y"], strict=True) if kw] == ["2026-01-15 18:00"]


def test_a_step_before_a_gap_is_drawn_to_its_end():
    trace = steps("COP", "pump", "abcd", [2.0, None, 3.0])
    assert list(zip(trace["x"], trace["y"], strict=True)) == [
        ("a", 2),
        ("b", 2),
        ("b", None),
        ("c", 3),
        ("d", 3),
    ]


def test_a_formula_in_a_sheet_stays_text(report, tmp_path):
    write_report(tmp_path, replace(report, sheets={"rows": [{"name": "=1+1", "value": -2.0}]}))
    assert (tmp_path / "rows.csv").read_text() == "name,value,data\n'=1+1,-2.0,files\n"


def test_figures_show_shares_as_percentages_and_no_negative_zero():
    assert Column("share", "Share", "%", 1).cell({"share": 0.7249}) == "72.5"
    assert (figure(-0.0004, 2), figure(None, 2)) == ("0.00", "-")
