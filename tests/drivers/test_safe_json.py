import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.errors import InputError
from drivers.safe_json import decode_json


@pytest.mark.parametrize("payload", ['{"a": [1, 2.5, null]}', b'\xef\xbb\xbf{"a": [1, 2.5, null]}'])
def test_text_and_bytes_with_a_byte_order_mark_decode_alike(payload):
    assert decode_json(payload) == {"a": [1, 2.5, None]}


def test_32_levels_pass_and_brackets_in_text_do_not_count():
    text = "[" * 32 + json.dumps("[" * 99) + "]" * 32
    assert decode_json(text) == json.loads(text)


@pytest.mark.parametrize(
    ("payload", "fault"),
    [
        (b" " * (2**20 + 1), "limit of 1 MiB"),
        ('"' + "é" * 2**19 + '"', "limit of 1 MiB"),
        ("[" * 33 + "]" * 33, "deeper than 32"),
        ("[" * 500_000, "deeper than 32"),
        (b'"\xff"', "UTF-8"),
        ('"\\ud800"', "UTF-8"),
        ("", "not valid JSON"),
        ('{\n"a": }', "line 2"),
        ("9" * 100_000, "more than 20 digits"),
        ("1e999", "too large"),
        ("[NaN]", "write null"),
        ('{"a": 1, "a": 2}', "'a' twice"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_json_is_refused_with_its_cause(payload, fault):
    with pytest.raises(InputError, match=fault):
        decode_json(payload)


@given(st.text(alphabet='[]{}",:01e.-\\u ntrl', max_size=12))
def test_whatever_is_accepted_is_what_the_standard_library_reads(text):
    try:
        document = decode_json(text)
    except InputError:
        return
    assert document == json.loads(text)
