import pytest

from controller.errors import InputError
from drivers.files.plain_yaml import parse_yaml
from drivers.files.site_file import read_site
from tests.support.feeds import written

CLEAN = """\
version: 1
site: {id: cottage, timezone: Europe/Vienna}  # Außentemperatur in °C
building:
  design_load_kw: 7.5
  design_outdoor_c: -12
  heating_hours: 07:00-21:00
heat_pump: {max_heat_kw: 8}
"""
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "stray tabs": CLEAN.replace("\n", "\t\n").replace("kw: ", "kw:\t"),
    "document marks": f"---\n{CLEAN}...\n",
    "quoted number": CLEAN.replace("7.5", '"7.5"'),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_ordinary_variants_give_the_clean_site(tmp_path, variant):
    site = read_site(written(tmp_path, VARIANTS[variant], "site.yaml"))
    assert site == read_site(written(tmp_path, CLEAN, "site.yaml"))
    assert (site.building.design_load_kw, site.building.heating_hours) == (7.5, "07:00-21:00")


def test_words_that_yaml_would_convert_stay_text():
    document = parse_yaml("[07:00, off, no, 010, 2026-01-15, 1.5, null]", "test")
    assert document.data == ["07:00", "off", "no", "010", "2026-01-15", 1.5, None]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (CLEAN + "version: 1\n", "line 8: version is already set on line 1"),
        (CLEAN.replace("kw: 8", "kw: 8,5"), "line 7: .*decimals with a point"),
        (CLEAN.replace("7.5", "7,5"), "line 4: building.design_load_kw"),
        (CLEAN.replace("  design_load", "\tdesign_load"), "line 4: .*not tabs"),
        (CLEAN + "mqtt: {username: !secret user}\n", "line 8: the tag !secret"),
        (CLEAN + "mqtt: {username: \u201cme\u201d}\n", "line 8: has typographic quotation marks"),
        ((CLEAN + "state_dir: Küche\n").encode("cp1252"), "line 8: is not UTF-8"),
        ((CLEAN + 'state_dir: "a #ü"\n').encode("cp1252"), "line 8: is not UTF-8"),
        (CLEAN + 'state_dir: "C:\\U99999999"\n', "single quotes"),
        (CLEAN + "---\n" + CLEAN, "line 8: starts a second document"),
        (CLEAN + "tank: &a {loop: *a}\n", "nested too deeply"),
        (CLEAN + "#" * 2**18, "limit of 256 KiB"),
        (b"\x00\x01\x02\x03binary", "not a text file"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_site_file_that_could_be_misread_is_refused_with_its_line(tmp_path, content, fault):
    with pytest.raises(InputError, match=rf"site\.yaml.*{fault}"):
        read_site(written(tmp_path, content, "site.yaml"))
