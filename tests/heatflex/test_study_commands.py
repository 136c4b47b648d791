import csv
import json
import os
import signal
import subprocess
import time
from contextlib import suppress

import pytest
from plotly.graph_objects import Figure

from tests.support.commands import HEATFLEX, heatflex, heatflex_json
from tests.support.studies import figures_in

ONE_DAY = ("--from", "2017-03-03", "--to", "2017-03-03")
SG_READY = ("--set", "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: cellar-relay}}")
COMMANDS = {
    "tank": ("study", "tank", "--volume", "500", "--jobs", "1"),
    "flexibility": ("study", "flexibility"),
    "reserve": ("study", "reserve", "--reserve", "constant", "--planning", "day-ahead", "--no-flex"),
    "sizing": ("study", "sizing", "--dwellings", "3", "--case", "C", "--jobs", "1"),
    "sizing-one": ("study", "sizing", "--dwellings", "1", "--case", "C"),
    "replay": ("replay",),
    "sites": ("replay", "trieste", "munich", "--controller", "thermostat", "--jobs", "1"),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_synthetic_data_is_labelled_in_every_file_and_the_plots_hold_data(run, tmp_path, name):
    code, output, _ = run(*COMMANDS[name], *ONE_DAY, "--out", tmp_path, "--json")
    assert code == 0
    assert json.loads(output) == json.loads((tmp_path / "summary.json").read_text())
    assert json.loads(output)["synthetic"] is True
    sheets = [list(csv.DictReader(path.read_text().splitlines())) for path in tmp_path.glob("*.csv")]
    assert {row["data"] for rows in sheets for row in rows} == {"synthetic"}
    page = (tmp_path / "report.html").read_text()
    assert "<strong>Synthetic data.</strong>" in page
    traces = [trace for figure in figures_in(page) for trace in Figure(figure).data]  # Plotly checks each key
    assert traces
    assert all(
        len(trace.x) == len(trace.z[0] if trace.type == "heatmap" else trace.y) > 0 for trace in traces
    )


def test_the_terminal_shows_the_papers_tables_and_says_that_they_are_synthetic(run):
    _, output, _ = run(*COMMANDS["tank"], *ONE_DAY)
    titles = [line for line in output.splitlines() if line.startswith("Table")]
    assert [title[:7] for title in titles] == ["Table 2", "Table 3", "Table 4"]
    assert all(title.endswith("(synthetic data)") for title in titles)


def test_file_options_reach_the_readers_and_real_data_is_not_called_synthetic(run, tmp_path):
    hours = [f"2026-01-15 {hour:02}:00" for hour in range(24)]
    (tmp_path / "w.csv").write_text("time,t\n" + "".join(f"{hour},44.6\n" for hour in hours))
    (tmp_path / "p.csv").write_text("time,a,b\n" + "".join(f"{hour},9,3\n" for hour in hours))
    code, output, remarks = run(
        *COMMANDS["tank"],
        *("--weather", tmp_path / "w.csv", "--weather-unit", "F"),
        *("--prices", tmp_path / "p.csv", "--prices-column", "b", "--prices-unit", "ct/kWh"),
    )
    assert code == 0, remarks
    assert "Cost, no tank: 2.21 EUR" in output  # 14 h at 1.55 kW and 3.4 times 0.03 EUR/kWh
    assert "synthetic" not in output
    assert "no price lies above the threshold" in remarks


def test_a_study_leaves_out_the_sites_devices_and_says_so(run):
    command = ("study", "flexibility", *ONE_DAY, "--set", "tank=null", "--json")
    _, plain, _ = run(*command)
    _, signalled, remarks = run(*command, *SG_READY)
    assert signalled == plain
    assert "leaves out the site's devices" in remarks


def test_a_report_keeps_a_devices_parameters_to_itself(run, tmp_path):
    run("replay", *ONE_DAY, "--controller", "thermostat", *SG_READY, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "sg-ready-shelly" in page
    assert "cellar-relay" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tank", "--set", "tank=null"), "--set tank.volume_l=500"),
        (("tank", "munich"), "--set hot_water=null"),
        (("tank", "--volume", "nan"), "--volume nan is no usable tank"),
        (("tank", *ONE_DAY, "--week", "2017-03-04"), "--week 2017-03-04 lies outside"),
        (("flexibility", *ONE_DAY, "--day", "2016-03-03"), "choose from 2017-03-03 to 2017-03-03"),
        (("flexibility", "--weather", "w.csv"), "give both --weather and --prices"),
        (("flexibility", *ONE_DAY, "--out", __file__), "cannot be written"),
        (("reserve", "trieste"), "needs a site with a tank and hot water"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, arguments, message):
    code, output, remarks = run("study", *arguments, "--json")
    assert (code, output) == (2, "")
    assert message in remarks
    assert len(remarks.splitlines()) == 1


@pytest.mark.slow
def test_without_out_no_page_library_is_imported():
    result = heatflex(*COMMANDS["flexibility"], *ONE_DAY, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "casadi" in imported
    assert not imported & {"plotly", "jinja2"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("tank", "--from", "2017-03-02", "--to", "2017-03-03"),
        ("flexibility", "--from", "2017-03-01", "--to", "2017-03-16"),
        ("reserve", *ONE_DAY, "--reserve", "quantile"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_several_jobs_give_the_same_figures_as_one(arguments):
    assert heatflex_json("study", *arguments, "--jobs", 2) == heatflex_json("study", *arguments, "--jobs", 1)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_ends_a_study_and_its_workers_in_silence(tmp_path, jobs):
    with subprocess.Popen(
        [
            *HEATFLEX,
            "study",
            "flexibility" if jobs == "1" else "tank",
            "--jobs",
            jobs,
            "--out",
            tmp_path / "out",
        ],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as study:
        try:
            while not (tmp_path / "out").exists() and study.poll() is None:
                time.sleep(0.05)
            time.sleep(2)
            os.killpg(study.pid, signal.SIGINT)
            # The workers share the pipes, which therefore close only when all of them have ended.
            assert study.communicate(timeout=15) == (b"", b"")
        finally:
            with suppress(ProcessLookupError):
                os.killpg(study.pid, signal.SIGKILL)
    assert study.returncode == 130
