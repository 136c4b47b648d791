"""init, schema and check: from nothing to a site that is known to work."""

import json
import os
import pty
import subprocess
import threading
from pathlib import Path

import jsonschema
import pytest
import yaml

from drivers.mqtt.embedded import free_port
from heatflex.setup.estimates import design_load_kw
from heatflex.setup.schema import site_schema
from heatflex.setup.site_findings import site_findings
from heatflex.sites import PRESETS, load_site
from tests.support.commands import HEATFLEX, heatflex
from tests.support.processes import feed, slots

FLAGS = [
    "--name=cottage",
    "--place=vienna",
    "--design-load-kw=7,5",
    "--design-outdoor-c=-12",
    "--pump-kw=6",
    "--cop=4.8",
    "--tank-litres=300",
    "--boiler-kw=15",
    "--gas-price=0.12",
    "--tariff=day-night",
    "--price=0.31",
    "--night-price=0.2",
    "--device=sg-ready-shelly",
    "--device-parameter=topic=0123",
    "--coordinates=48.2,16.4",
    "--broker=127.0.0.1:1884",
]


def init(folder, *flags):
    return heatflex("init", *flags, cwd=folder, stdin=subprocess.DEVNULL)


def test_flags_give_a_commented_site_in_shadow_mode_that_replays(tmp_path):
    result = init(tmp_path, *FLAGS)
    site, text = load_site(tmp_path / "site.yaml"), (tmp_path / "site.yaml").read_text()
    assert (site.mode, site.site.timezone, site.building.design_load_kw) == ("shadow", "Europe/Vienna", 7.5)
    assert site.heat_pump.carnot_efficiency == pytest.approx(4.8 * 28 / 308.15, abs=1e-3)
    assert site.heat_pump.device.parameters == {"topic": "0123"}
    assert (site.tariff.spot_factor, site.tariff.periods[0].per_kwh, site.mqtt.port) == (0, 0.2, 1884)
    assert "--supply-c 45" in result.stderr
    assert "#   --supply-c 45" in text
    jsonschema.validate(
        yaml.safe_load(text), json.loads((tmp_path / "heatflex-site.schema.json").read_text())
    )
    assert (
        heatflex(
            "replay",
            tmp_path / "site.yaml",
            "--from=2017-02-01",
            "--to=2017-02-01",
            "--set=controller.step_minutes=60",
        ).returncode
        == 0
    )


def test_on_a_terminal_it_asks_and_asks_again_after_a_bad_answer(tmp_path):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"villa\nAtlantis\nRome\n\n-2\n20.000\n20000\n14\n" + b"\n" * 30)
    result = subprocess.run(
        [*HEATFLEX, "init"], cwd=tmp_path, stdin=terminal, capture_output=True, text=True, timeout=60
    )
    os.close(keyboard)
    os.close(terminal)
    site = load_site(tmp_path / "site.yaml")
    assert "must be a time zone" in result.stderr
    assert "thousands or decimals" in result.stderr
    assert (site.site.id, site.site.timezone) == ("villa", "Europe/Rome")
    assert site.building.design_load_kw == pytest.approx(design_load_kw(20000, 14, -2), abs=0.05)


def test_a_years_gas_gives_back_the_munich_presets_design_load():
    assert design_load_kw(14000 / 0.88 / 0.85, 9.8, -14) == pytest.approx(6.6, rel=0.05)


@pytest.mark.parametrize(
    ("flag", "says"),
    [
        ("--price=31", "--price must be a number from 0 to 3"),
        ("--cop-at=A-7/W55", "of the physical limit"),
        ("--device=stiebel-isg", "needs --device-parameter host="),
        ("--coordinates=95,10", "latitude"),
    ],
)
def test_a_bad_answer_is_named_and_no_site_is_written(tmp_path, flag, says):
    result = init(tmp_path, flag)
    assert (result.returncode, (tmp_path / "site.yaml").exists()) == (2, False)
    assert says in result.stderr


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "site.yaml").write_text("mine")
    assert (init(tmp_path).returncode, (tmp_path / "site.yaml").read_text()) == (2, "mine")


def test_the_published_schema_is_current_takes_the_presets_and_finds_faults():
    schema = site_schema()
    assert json.loads((Path(__file__).parents[2] / "docs/site.schema.json").read_text()) == schema
    for path in PRESETS.values():
        jsonschema.validate(site := yaml.safe_load(path.read_text()), schema)
    for fault in ({"tank": {"volume_l": 1}}, {"tank": {"volume_l": 500, "colour": "red"}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(site | fault, schema)


def check(lab, publish, *settings, wait=2):
    done = threading.Event()

    def keep_publishing():
        while not done.wait(0.1):
            publish()

    threading.Thread(target=keep_publishing).start()
    process = lab.start("check", f"--wait={wait}", "--json", settings=settings)
    code = process.wait(60)
    done.set()
    return code, {
        finding["key"]: finding
        for finding in json.loads(process.output[process.output.index("{") :])["findings"]
    }


def test_check_passes_a_working_site_and_publishes_nothing(lab, peer):
    code, findings = check(lab, lambda: feed(peer), wait=30)
    assert (code, {finding["level"] for finding in findings.values()}) == (0, {"ok"})
    assert findings["inputs.tank_c"]["text"].startswith("50")
    assert "0.017 EUR" in findings["inputs.prices"]["text"]
    assert {topic.partition("/")[0] for topic, _, _ in peer.heard} == {"in"}
    assert not lab.state_dir.exists()


def test_check_fails_a_dashboard_that_is_open_to_the_network_without_a_token():
    site = load_site("trieste", ["dashboard.allowed_hosts=[heat.example]"])
    (failure,) = (finding for finding in site_findings(site) if finding.level == "failure")
    assert (failure.key, "needs a token" in failure.text) == ("dashboard", True)


def test_check_says_how_to_fix_each_failure(lab, peer):
    def publish():
        peer.send("in/tank_c", "unavailable")
        peer.send("in/prices", slots([87.0] * 24))

    nobody = f"{{profile: stiebel-isg, parameters: {{host: 127.0.0.1, port: {free_port()}}}}}"
    settings = (
        f"heat_pump.device={nobody}",
        "inputs.tank_c.topic=heatflex/trieste/in/tank_c",
        f"influx.url=http://127.0.0.1:{free_port()}",
    )
    code, findings = check(lab, publish, *settings)
    failures = {key: finding for key, finding in findings.items() if finding["level"] == "failure"}
    assert (code, set(failures)) == (1, {"inputs.tank_c", "inputs.prices", "heat_pump.device", "influx"})
    assert "'unavailable' is not a number" in failures["inputs.tank_c"]["text"]
    assert "inputs.prices.unit" in failures["inputs.prices"]["text"]
    assert all(finding["mend"] for finding in failures.values())


def test_check_names_a_broker_that_is_not_there(tmp_path):
    result = heatflex("check", "trieste", f"--set=mqtt.port={free_port()}", f"--set=state_dir={tmp_path}")
    assert result.returncode == 1
    assert "cannot be reached (Connection refused)" in result.stdout
