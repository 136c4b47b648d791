"""Excel workbooks and ZIP archives, opened within limits."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from controller.errors import InputError
from drivers.feeds.data_table import Sheet
from drivers.files.grid import filled_rows

MAX_UNPACKED_BYTES = 64 * 2**20

_MOST_MEMBERS = 5000
_MOST_CELLS, _CELLS_A_ROW_COSTS = 8_000_000, 4  # one far-off cell stands for all the empty ones before it


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib and openpyxl each have many errors for a damaged file
        raise InputError("is damaged or locked; export it again as xlsx or CSV") from None


def unpack(data: bytes) -> dict[str, bytes]:
    """The files in a ZIP archive, by name. Their sizes are checked before any is unpacked."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(members) > _MOST_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB or {_MOST_MEMBERS} files"
            )
        if "mimetype" in archive.namelist():
            raise InputError("is an OpenDocument file; save it as xlsx or CSV")
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("is compressed in an unusual way; unpack it first")
        # Reading stops at the declared size, so a member that understates it gains nothing.
        return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}


def is_workbook(members: dict[str, bytes]) -> bool:
    return "[Content_Types].xml" in members


def read_sheets(members: dict[str, bytes]) -> dict[str, Sheet]:
    """The visible sheets that hold anything, by name. Formulas give their last results."""
    from openpyxl import load_workbook

    room = _MOST_CELLS

    def counted(rows: Iterable[Sequence[object]]) -> Iterator[Sequence[object]]:
        nonlocal room
        for row in rows:
            if (room := room - len(row) - _CELLS_A_ROW_COSTS) < 0:
                raise InputError("has too many cells, empty ones included; save the table as CSV")
            yield row

    grids, checked = {}, io.BytesIO()
    with _unpacking():
        with zipfile.ZipFile(checked, "w") as archive:  # openpyxl gets only what was unpacked within limits
            for name, content in members.items():
                archive.writestr(name, content)
        for sheet in load_workbook(checked, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state them wrongly
                if rows := filled_rows(enumerate(counted(sheet.iter_rows(values_only=True)), 1)):
                    grids[sheet.title] = Sheet(rows)
    return grids
