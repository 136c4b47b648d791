"""Tells a file's format from its content, whatever its name."""

import re
from pathlib import Path

from controller.errors import InputError
from drivers.feeds.cells import shown
from drivers.feeds.data_table import DataTable
from drivers.feeds.json_shapes import read_json
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.table_values import read_table
from drivers.feeds.xml_shapes import read_xml
from drivers.files.epw import is_epw, read_epw
from drivers.files.grid import split_text
from drivers.files.table import find_table
from drivers.files.text import decode_text, read_bytes
from drivers.files.workbook import is_workbook, read_sheets, unpack
from drivers.safe_json import decode_json

MAX_FILE_BYTES = 32 * 2**20

_ZIP = b"PK\x03\x04"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": "is a PDF; export the table as xlsx or CSV",
}
_JSON = re.compile(r'\s*(\{|\[\s*(?:[\[\]{"]|null|-?\d|$))')


def samples_in(path: Path, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(_ZIP):
        if is_workbook(members := unpack(data)):
            return read_table(_table_in_workbook(members, notes), kind, options, notes)
        texts = [_text(member, options, notes) for member in members.values()]
    else:
        texts = [_text(data, options, notes)]
    if texts and all(text.lstrip().startswith("<") for text in texts):
        return read_xml(texts, kind, options, notes)
    if len(texts) != 1:
        raise InputError(f"is an archive of {len(texts)} files; unpack it and give one of them")
    if _JSON.match(texts[0]):
        return read_json(decode_json(texts[0], MAX_FILE_BYTES), kind, options, notes)
    grid = split_text(texts[0])
    if not is_epw(grid):
        return read_table(find_table(grid, notes), kind, options, notes)
    return read_epw(grid, kind, options, notes)


def table_in(path: Path, max_bytes: int, options: ReadOptions, notes: list[str]) -> DataTable:
    data = read_bytes(path, max_bytes)
    if data.startswith(_ZIP) and is_workbook(members := unpack(data)):
        return _table_in_workbook(members, notes)
    return find_table(split_text(_text(data, options, notes)), notes)


def _text(data: bytes, options: ReadOptions, notes: list[str]) -> str:
    for start, fault in _UNREAD.items():
        if data.startswith(start):
            raise InputError(fault)
    text, guessed = decode_text(data, options.encoding)
    if not text.strip():
        raise InputError("is empty")
    if guessed:
        notes.append(
            f"the text is not UTF-8 and is read as Windows-1252; {options.flag('encoding')} changes it"
        )
    return text


def _table_in_workbook(members: dict[str, bytes], notes: list[str]) -> DataTable:
    """The first sheet that holds a table."""
    sheets, faults = read_sheets(members), []
    for name, grid in sheets.items():
        try:
            table = find_table(grid, notes)
        except InputError as fault:
            faults.append(fault)
            continue
        if len(sheets) > 1:
            notes.append(f"of {len(sheets)} sheets only {shown(name)} is read, the first with a table")
        return table
    raise faults[0] if faults else InputError("is empty")
