"""Hands a report to the user: as files, and as JSON or tables."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import current_thread, main_thread
from types import FrameType

from heatflex.cli.output import console, progress_bar, remark, table
from heatflex.reports.document import RunReport, Table


@contextmanager
def long_work(title: str, out: Path | None) -> Iterator[Callable[[float], None]]:
    """A progress bar, once it is known that the results can be written."""
    from drivers.files.export import prepare_folder

    if out:
        prepare_folder(out)
    with progress_bar(title) as show, _interrupts_kept() as check:

        def on_progress(share: float) -> None:
            check()
            show(share)

        yield on_progress


@contextmanager
def _interrupts_kept() -> Iterator[Callable[[], None]]:
    """IPOPT takes Ctrl+C for a failed solve and carries on, so one that falls there waits for a check."""
    interrupted = False

    def check() -> None:
        if interrupted:
            raise KeyboardInterrupt

    def on_interrupt(_: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        if not (frame and frame.f_globals.get("__name__", "").startswith("casadi")):
            check()

    before = signal.getsignal(signal.SIGINT)
    if before is not signal.default_int_handler or current_thread() is not main_thread():
        yield check
        return
    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield check
    finally:
        signal.signal(signal.SIGINT, before)
    check()


def write_files(out: Path, report: RunReport) -> None:
    from heatflex.reports.folder import write_report

    _say_written(write_report(out, report), out)


def _say_written(names: list[str], out: Path) -> None:
    remark(f"wrote {', '.join(names[:-1])} and {names[-1]} to {out}")


def deliver(report: RunReport, out: Path | None, as_json: bool) -> None:
    """Files and JSON are written a piece at a time, as a study may have any number of rows."""
    from drivers.files.export import json_pieces
    from heatflex.reports.folder import write_figures, write_page

    if out:
        _say_written([*write_figures(out, report), write_page(out, report)], out)
    if as_json:
        sys.stdout.writelines(json_pieces(report.summary))
    else:
        _show(report)
    for text in report.remarks:
        remark(f"note: {text}")


def _show(report: RunReport) -> None:
    screen, mark = console(), " (synthetic data)" if report.context.synthetic else ""
    screen.print(f"{report.title}: {report.context.subject}\n", soft_wrap=True)
    for sentence in report.lead:
        screen.print(f"{sentence}\n", soft_wrap=True)
    for headline in report.headlines:
        screen.print(
            f"{headline.label}: {headline.value} {headline.unit} ({headline.detail})", soft_wrap=True
        )
    if report.advice:
        screen.print("\nWhat would change it", style="bold")
        screen.print(*(f"- {sentence}" for sentence in report.advice), sep="\n", soft_wrap=True)
    for shown in report.tables:
        print_table(shown, mark)


def print_table(shown: Table, mark: str = "") -> None:
    screen = console()
    headers = [f"{column.heading}\n{column.unit}" for column in shown.columns]
    figures = table(headers, shown.cells(), sum(column.digits is None for column in shown.columns))
    # Headings wrap between words; without this, a narrow terminal would fold the figures too.
    for column, header, *cells in zip(figures.columns, headers, *shown.cells(), strict=True):
        column.width = max(map(len, [*header.split(), *cells]))
    screen.print(f"\n{shown.title}{mark}", style="bold")
    if shown.note:
        screen.print(shown.note)
    screen.print(figures)
