"""Excel workbooks and ZIP archives, opened within limits."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from controller.errors import InputError
from drivers.files.grid import Grid, filled_rows

MAX_UNPACKED_BYTES = 64 * 2**20

_MOST_MEMBERS = 5000
_SHEET_ROWS = 2**20  # all that Excel has


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib and openpyxl each have many errors for a damaged file
        raise InputError("is damaged or locked; export it again as xlsx or CSV") from None


def archive_members(data: bytes) -> list[bytes] | None:
    """The files in a ZIP archive, or None if it is a workbook. Sizes are checked before unpacking."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(members) > _MOST_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB or {_MOST_MEMBERS} files"
            )
        if "mimetype" in archive.namelist():
            raise InputError("is an OpenDocument file; save it as xlsx or CSV")
        # A member is read only as far as its declared size, so one that understates it fails its checksum.
        contents = [archive.open(member).read(member.file_size + 1) for member in members]
        return None if "[Content_Types].xml" in archive.namelist() else contents


def read_sheets(data: bytes) -> dict[str, Grid]:
    """The visible sheets that hold anything, by name. Formulas give their last results."""
    from openpyxl import load_workbook

    grids = {}
    with _unpacking():
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state them wrongly
                rows = filled_rows(enumerate(islice(sheet.iter_rows(values_only=True), _SHEET_ROWS), 1))
                if rows:
                    grids[sheet.title] = Grid(rows)
    return grids
