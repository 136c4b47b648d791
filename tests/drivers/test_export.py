import csv
import io

import pytest

from drivers.files.export import csv_text


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "text", ["=1+1", "  =1+1", "\t@x", "\r-1", "a\r=1+1", "a;=1+1", 'a;"=1"', "a\n+1", "a,=1"]
)
def test_no_cell_becomes_a_formula_whatever_the_spreadsheet_splits_at(text, delimiter):
    written = csv_text([{text: text, "n": 1}])
    cells = [
        cell for row in csv.reader(io.StringIO(written, newline=""), delimiter=delimiter) for cell in row
    ]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "+", "-", "@"))]


def test_plain_text_and_negative_figures_are_left_alone():
    assert csv_text([{"id": "a-b; c", "kw": -1.5}]) == "id,kw\na-b; c,-1.5\n"
