import zipfile
from datetime import UTC, datetime

import pytest

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_payload
from drivers.files.series_file import read_series
from tests.support.feeds import slots


def auction(points, resolution="PT15M", end="2026-01-15T00:00Z", curve="A03", more=""):
    body = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in points.items()
    )
    return (
        f"<TimeSeries>{more}<currency_Unit.name>EUR</currency_Unit.name><curveType>{curve}</curveType><Period>"
        f"<timeInterval><start>2026-01-14T23:00Z</start><end>{end}</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{body}</Period></TimeSeries>"
    )


def entsoe(*auctions):
    return (
        f'<Publication_MarketDocument xmlns="urn:x">{"".join(auctions)}</Publication_MarketDocument>'.encode()
    )


def acknowledgement(text):
    tag = "Acknowledgement_MarketDocument"
    return f"<{tag}><Reason><text>{text}</text></Reason></{tag}>".encode()


def gme(day, ordinals, tag="Prezzi", counter="Ora"):
    rows = (
        f"<{tag}><Data>{day}</Data><{counter}>{n}</{counter}><PUN>{n},500</PUN><NORD>1.200,00</NORD></{tag}>"
        for n in ordinals
    )
    return f"<NewDataSet>{''.join(rows)}</NewDataSet>".encode()


def test_omitted_points_repeat_the_one_before_to_the_periods_end():
    series = parse_payload(entsoe(auction({3: 60, 1: 50})), "prices")
    assert slots(series) == [(0, 15, 0.05), (15, 30, 0.05), (30, 45, 0.06), (45, 60, 0.06)]


def test_a_curve_that_lists_every_point_keeps_its_gaps():
    series = parse_payload(entsoe(auction({1: 50, 3: 60}, curve="A01")), "prices")
    assert slots(series) == [(0, 15, 0.05), (30, 45, 0.06)]


def test_the_finer_resolution_wins_and_local_auctions_are_left_out():
    tag = "classificationSequence_AttributeInstanceComponent.position"
    document = entsoe(
        auction({1: 50}, "PT30M"),
        auction({1: 10, 2: 20}, "PT60M", end="2026-01-15T01:00Z"),
        auction({1: 99}, more=f"<{tag}>2</{tag}>"),
    )
    assert slots(parse_payload(document, "prices")) == [(0, 30, 0.05), (30, 60, 0.05), (60, 120, 0.02)]


def test_no_matching_data_is_an_empty_series():
    assert len(parse_payload(acknowledgement("No matching data found for this day"), "prices")) == 0


def test_gme_counts_25_hours_on_the_autumn_day():
    series = parse_payload(gme(20261025, range(1, 26)), "prices")
    midnight = datetime(2026, 10, 24, 22, tzinfo=UTC)
    assert slots(series, midnight) == [(60 * i, 60 * i + 60, round((i + 1.5) / 1000, 9)) for i in range(25)]


def test_gme_periods_are_quarter_hours_and_a_dot_parts_thousands():
    series = parse_payload(gme(20260115, [2], "Prezzi15", "Periodo"), "prices", ReadOptions(column="nord"))
    assert slots(series) == [(15, 30, 1.2)]


def test_an_archive_of_daily_files_is_one_series(tmp_path):
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        archive.writestr("b.xml", gme(20260116, [1]))
        archive.writestr("a.xml", gme(20260115, [24]))
    series = read_series(tmp_path / "days.zip", "prices").series
    assert slots(series) == [(1380, 1440, 0.0245), (1440, 1500, 0.0015)]


@pytest.mark.parametrize(
    ("payload", "fault"),
    [
        (entsoe(auction({5: 50})), "position of its own, from 1 to 4"),
        (entsoe(auction({1: ""})), "no price.amount"),
        (entsoe(auction({1: 50}), auction({1: 51})), "two prices"),
        (entsoe(auction({1: 50}, "P1Y")), "resolution"),
        (entsoe(auction({1: 50}, "PT1M", end="2126-01-15T00:00Z")), "limit"),
        (entsoe(auction({1: 50}))[:-9], "not valid XML"),
        (acknowledgement("The area is unknown"), "area is unknown"),
        (gme(20260329, [24]), "not an hour or period of that day"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        (b'<?xml version="1.0" encoding="nonesuch"?><a/>', "not valid XML"),
        (b"<html><body>Busy</body></html>", "root 'html'"),
        (b"<a>" + b" " * 2**20 + b"</a>", "limit of 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_xml_is_refused_with_its_cause(payload, fault):
    with pytest.raises(InputError, match=fault):
        parse_payload(payload, "prices")
