"""Made-up prices and weather, and series in a form that is easy to compare."""

from datetime import UTC, datetime, timedelta

MIDNIGHT = datetime(2026, 1, 14, 23, tzinfo=UTC)  # 15 January, 00:00 in central Europe
MIDNIGHT_S = 1768431600


def at(minutes):
    return (MIDNIGHT + timedelta(minutes=minutes)).isoformat()


def slots(series, origin=MIDNIGHT):
    """(start, end, value), with times in minutes from `origin`."""
    minute = timedelta(minutes=1)
    return [((s - origin) / minute, (e - origin) / minute, round(v, 9)) for s, e, v in series.slots()]


def own_rows(values, minutes=60):
    return [
        {"start": at(i * minutes), "end": at((i + 1) * minutes), "value": v} for i, v in enumerate(values)
    ]


def written(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def epw_text(temperature_c, offset_h=1.0):
    """A typical year whose months come from different years. `temperature_c` takes month, day and hour."""
    lines = [f"LOCATION,Sometown,-,XYZ,made up,0,45.0,10.0,{offset_h},20.0"]
    lines += [*(f"COMMENTS {number},none" for number in range(6)), "DATA PERIODS,1,1,Data,Sunday,1/1,12/31"]
    for hours in range(8760):
        time = datetime(2001, 1, 1, tzinfo=UTC) + timedelta(hours=hours)
        stamp = (time.month, time.day, time.hour + 1)
        lines.append(",".join(map(str, (2008 + time.month % 5, *stamp, 0, "?", temperature_c(*stamp), 0))))
    return "\n".join(lines)
