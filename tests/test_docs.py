"""Keeps the manual true."""

import re
from pathlib import Path

import pytest
import yaml
from pydantic_core import PydanticUndefined

from controller.settings.site import Site
from controller.settings.validation import section_type, validate_site
from heatflex.sites import PRESETS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(page.read_text() for page in PAGES)


def settings(section=Site, path=""):
    for name, field in section.model_fields.items():
        if inner := section_type(field.annotation):
            yield from settings(inner, f"{path}{name}.")
        else:
            yield path + name, field.default


def test_every_setting_is_in_the_manual():
    names = {key.rpartition(".")[2] for key, _ in settings() if ".capabilities." not in key}
    assert [name for name in sorted(names) if not re.search(rf"[`. {{]{name}[`:]", TEXT)] == []


@pytest.mark.parametrize(
    "page", ["settings.md", "tariffs.md", "home-assistant.md", "home.md", "signals.md", "temperatures.md"]
)
def test_the_stated_defaults_are_the_real_ones(page):
    defaults = dict(settings())
    rows = re.findall(
        r"^\| `([a-z_]+\.[a-z_0-9.]+)` \|([^|]*)\|", (ROOT / "docs" / page).read_text(), re.MULTILINE
    )
    assert rows
    for key, cell in rows:
        if any(name.startswith(f"{key}.") for name in defaults):  # a whole section
            continue
        text, default = cell.strip(" `"), defaults.get(key)
        stated = PydanticUndefined if text == "required" else text if ":" in text else yaml.safe_load(text)
        assert key in defaults or key.endswith((".device", ".periods"))
        assert stated == (list(default) if isinstance(default, tuple) else default) or key.endswith(
            ".periods"
        ), key


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_of_settings_are_valid_and_links_lead_somewhere(page):
    text, preset = page.read_text(), yaml.safe_load(PRESETS["munich"].read_text())
    for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        example = yaml.safe_load(block)
        if not example.keys() & {"role", "pool", "place"}:  # a profile, a pool, or the sizing study
            gas = {"tariff": {"gas_per_kwh": 0.1}} if "boiler" in example else {}
            assert validate_site(preset | gas | example)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = (page.parent / target if target else page).read_text(errors="replace")
        headings = {
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", linked, re.M)
        }
        assert not anchor or anchor in headings, f"{target}#{anchor}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda p: p.name
)
def test_the_python_examples_run(page):
    for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        names = {"__file__": str(page)}
        exec(block, names)
        assert len(names) > 2


def test_the_architecture_names_files_that_exist():
    assert [name for name in re.findall(r"`(\w+/[\w/]+\.py)`", TEXT) if not (ROOT / name).exists()] == []
