from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from controller.errors import InputError
from drivers.files.dhwcalc import read_dhwcalc

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(("ending", "encoding"), [("\n", "ascii"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16")])
def test_a_year_is_laid_on_the_local_clock_of_any_year(tmp_path, ending, encoding):
    flows = [0] * 8760
    flows[181 * 24 + 7] = 160  # 1 July, from 07:00
    (path := tmp_path / "draws.txt").write_bytes(
        "".join(f"{flow:6}{ending}" for flow in flows).encode(encoding)
    )
    draws = read_dhwcalc(path).laid_on(
        datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 12, 31, tzinfo=UTC), BERLIN
    )
    assert [(start, flow) for start, _, flow in draws.slots() if flow] == [
        (datetime(2024, 7, 1, 5, tzinfo=UTC), 160)
    ]


@pytest.mark.parametrize(
    ("text", "minutes", "says"),
    [
        ("0\n" * 96, None, "give their step with --draws-minutes"),
        ("0\n" * 95, 15, "not whole days"),
        ("0\n-4\n", 15, "line 2"),
        ("0\n1.200\n", 15, "line 2"),
        ("\n LOGFILE x\n", None, "give the profile, not its log"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, text, minutes, says):
    (path := tmp_path / "draws.txt").write_text(text)
    with pytest.raises(InputError, match=says):
        read_dhwcalc(path, minutes)


def test_the_shared_year_holds_200_litres_a_day(test_data):
    flows = read_dhwcalc(test_data / "exports/dhwcalc-200l-15min.txt").flow_l_per_h
    assert (flows.shape, flows.mean() * 24) == ((365, 96), pytest.approx(200, rel=0.005))
