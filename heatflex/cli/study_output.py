"""Hands a report to the user: as files, and as JSON or tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from heatflex.cli.output import console, print_json, progress_bar, remark, table
from heatflex.reports.document import Report


@contextmanager
def long_work(title: str, out: Path | None) -> Iterator[Callable[[float], None]]:
    """A progress bar, once it is known that the results can be written."""
    from drivers.files.export import prepare_folder

    if out:
        prepare_folder(out)
    with progress_bar(title) as on_progress:
        yield on_progress


def write_files(out: Path, report: Report) -> None:
    from heatflex.reports.folder import write_report

    *names, last = write_report(out, report)
    remark(f"wrote {', '.join(names)} and {last} to {out}")


def deliver(report: Report, out: Path | None, as_json: bool) -> None:
    if out:
        write_files(out, report)
    if as_json:
        print_json(report.summary)
    else:
        _show(report)
    for text in report.remarks:
        remark(f"note: {text}")


def _show(report: Report) -> None:
    screen, mark = console(), " (synthetic data)" if report.context.synthetic else ""
    screen.print(f"{report.title}: {report.context.subject}\n", soft_wrap=True)
    for headline in report.headlines:
        screen.print(
            f"{headline.label}: {headline.value} {headline.unit} ({headline.detail})", soft_wrap=True
        )
    for shown in report.tables:
        headers = [f"{column.heading}\n{column.unit}" for column in shown.columns]
        figures = table(headers, shown.cells(), sum(column.digits is None for column in shown.columns))
        # Headings wrap between words; without this, a narrow terminal would fold the figures too.
        for column, header, *cells in zip(figures.columns, headers, *shown.cells(), strict=True):
            column.width = max(map(len, [*header.split(), *cells]))
        screen.print(f"\n{shown.title}{mark}", style="bold")
        if shown.note:
            screen.print(shown.note)
        screen.print(figures)
