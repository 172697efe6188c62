"""Bytes become the text that was written, or are refused."""

import numpy as np
import pytest

import moco
from moco.io import decode_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]
WESTERN = ["id,x,y\nCafé,1,2\n", "Øst\t132\t11.448", "id;x\n€5 ±2° ½;3\n", "id\n" + "ÀÉÎÕÜ,830,15.145\n" * 400]
OTHER = ["id,x,y\nب,581,70.590\n", "id,x\n" + "仓库,48\n" * 400, "id\tx\n★→✓ 🚚\t1\n", "12 3456\n" * 400]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("code_page", [None, "cp1256"])
def test_unicode_is_read_without_a_notice_whatever_code_page_is_named(encoding, code_page, caplog):
    for text in WESTERN + OTHER:
        assert decode_text("file", text.encode(encoding), encoding=code_page) == text
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("windows-1256", "تهران"), ("latin2", "Łódź"), ("shift_jis", "東京"), ("UTF-16LE", "a"), ("utf-16-be", "Øst")],
)
def test_a_named_encoding_is_read_without_a_notice(encoding, name, caplog):
    text = f"{name},1,2\n"
    assert decode_text("file", text.encode(encoding), encoding=encoding) == text
    assert caplog.text == ""


@pytest.mark.parametrize("end", ["", "\n"])
def test_other_text_is_read_as_cp1252_with_a_notice(end, caplog):
    for text in WESTERN:
        caplog.clear()
        assert decode_text("file", (text + end).encode("cp1252")) == text + end
        assert "read as cp1252" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (np.random.default_rng(1).bytes(1000), "binary file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        ("id,x\nپگچ,12\n".encode("cp1256"), "--encoding"),
        ("id,x\nCafé,1\n".encode("utf-16")[:-1], "damaged"),
        ("id,x\nCafé,1\n".encode("utf-16-le"), "--encoding utf-16-le"),
        (b"id,x\n" + b"a,1\n" * 20 + b"b,\x002", "line 22: it holds the control character"),
    ],
    ids=["random", "picture", "not cp1252", "cut UTF-16", "unmarked UTF-16", "one zero byte"],
)
def test_what_is_not_text_is_refused(content, message):
    with pytest.raises(moco.InputError, match=message):
        decode_text("file", content)
