"""The container files agree with each other and with the daemon."""

import json
import re
import tomllib
from typing import get_args

import yaml

from controller.supervision.fallback import Level
from drivers.history.points import plan_lines, record_lines, state_lines
from heatflex.sites import load_site
from tests.support.deployment import COMPOSE, DEPLOY, ROOT, set_up_stack
from tests.support.home_report import home_report
from tests.support.household import Household

TEXT = (COMPOSE / "compose.yaml").read_text()
STACK = yaml.safe_load(TEXT)
SERVICES = STACK["services"]
DASHBOARD = json.loads((COMPOSE / "grafana/dashboards/heatflex.json").read_text())
(SOURCE,) = yaml.safe_load((COMPOSE / "grafana/datasources/influxdb.yaml").read_text())["datasources"]


def written_fields():
    home, lines = Household(), []
    for report in (*(home.step() for _ in range(3)), home_report()):
        lines += state_lines("home", report.state)
        lines += plan_lines("home", report.plan, report.state.time) if report.plan else []
        lines += record_lines("home", report.record) if report.record else []
    parts = (line.split() for line in lines)
    return {(key.split(",")[0], name) for key, values, _ in parts for name in re.findall(r"(\w+)=", values)}


def test_setup_makes_each_password_at_random_and_only_once(tmp_path):
    stack, secrets = set_up_stack(tmp_path / "one")
    assert set(secrets) == set(re.findall(r"\$\{(\w+):\?", TEXT))
    assert len({*secrets.values(), *set_up_stack(tmp_path / "two")[1].values()}) == 2 * len(secrets)
    assert (stack / ".env").stat().st_mode & 0o777 == 0o600
    (stack / "site/site.yaml").write_text("mine")
    assert set_up_stack(tmp_path / "one")[1] == secrets
    assert (stack / "site/site.yaml").read_text() == "mine"


def test_no_secret_has_a_default_and_every_port_is_on_loopback():
    for service in SERVICES.values():
        for name, value in service["environment"].items():
            assert not re.search("PASSWORD|TOKEN", name) or re.fullmatch(r"\$\{\w+:\?.*\}", value)
        assert all(re.match(r"\$\{\w+:-127\.0\.0\.1\}:", port) for port in service.get("ports", ()))


def test_every_mount_and_dependency_exists(tmp_path):
    stack, _ = set_up_stack(tmp_path)
    sources = {mount.split(":")[0] for service in SERVICES.values() for mount in service["volumes"]}
    assert {source for source in sources if not (source[0] == "." and (stack / source).exists())} == set(
        STACK["volumes"]
    )
    assert {name for service in SERVICES.values() for name in service.get("depends_on", ())} <= set(SERVICES)


def test_the_site_and_grafana_point_at_the_servers_of_the_stack(tmp_path):
    site = load_site(set_up_stack(tmp_path)[0] / "site/site.yaml")
    daemon, broker, influx, grafana = (SERVICES[name]["environment"] for name in SERVICES)
    assert site.mode == "shadow"
    assert SERVICES[site.mqtt.host]["ports"][0].endswith(f":{site.mqtt.port}")
    assert daemon[site.mqtt.password_env] == broker[f"MQTT_{site.mqtt.username.upper()}_PASSWORD"]
    assert SERVICES["heatflex"]["ports"][0].endswith(f":{site.dashboard.port}")
    assert (site.dashboard.host, site.dashboard.token_env in daemon) == ("0.0.0.0", True)
    assert site.influx.url == SOURCE["url"] == "http://influxdb:8086"
    assert site.influx.org == SOURCE["jsonData"]["organization"] == influx["DOCKER_INFLUXDB_INIT_ORG"]
    assert site.influx.bucket == SOURCE["jsonData"]["defaultBucket"] == influx["DOCKER_INFLUXDB_INIT_BUCKET"]
    token = grafana[SOURCE["secureJsonData"]["token"].removeprefix("$")]
    assert daemon[site.influx.token_env] == token == influx["DOCKER_INFLUXDB_INIT_ADMIN_TOKEN"]


def test_the_image_holds_every_package_and_runs_without_root():
    build = SERVICES["heatflex"]["build"]
    dockerfile = (COMPOSE / build["context"] / build["dockerfile"]).read_text()
    copied = {name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.M) for name in line.split()}
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M)) >= set(packages)
    assert all((ROOT / name).exists() and name in (DEPLOY / "install.sh").read_text() for name in copied)
    assert int(re.findall(r"^USER (\d+)", dockerfile, re.M)[-1]) > 0
    assert "state:" + re.search(r"STATE_DIRECTORY=(\S+)", dockerfile)[1] in SERVICES["heatflex"]["volumes"]


def test_the_dashboard_shows_only_fields_that_the_exporter_writes():
    written = written_fields()
    for panel in DASHBOARD["panels"]:
        (target,) = panel["targets"]
        (measurement,) = re.findall(r'_measurement == "(\w+)"', target["query"])
        shown = {(measurement, name) for name in re.findall(r'_field == "(\w+)"', target["query"])}
        assert set() < shown <= written, panel["title"]
        assert target["datasource"]["uid"] == SOURCE["uid"]


def test_the_dashboard_names_each_control_level_by_its_number():
    (panel,) = (panel for panel in DASHBOARD["panels"] if panel["title"] == "Control level")
    names = panel["fieldConfig"]["defaults"]["mappings"][0]["options"]
    assert names == {str(n): {"text": level.replace("_", " ")} for n, level in enumerate(get_args(Level))}


def test_the_docs_list_every_field_that_the_exporter_writes():
    rows = dict(re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/history.md").read_text(), re.M))
    written = {(measurement, name) for measurement, name in written_fields() if measurement != "readings"}
    assert written <= {(measurement, name) for measurement in rows for name in rows[measurement].split("`")}
