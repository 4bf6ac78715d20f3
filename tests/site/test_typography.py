import tomllib

import pytest

from geomon.ingest import File
from geomon.ingest.text import decode
from geomon.site.typography import straightened


def test_a_word_processors_marks_are_made_plain_outside_texts():
    text = 'key\u00a0= “s”  # the “key”\nname = «Дом «Баку» 2»\nwall = [„a“, ‘b’]\nx_m = –3\nnote = "a “b”\u00a0c"\n'
    expected = {"key": "s", "name": "Дом «Баку» 2", "wall": ["a", "b"], "x_m": -3, "note": "a “b”\u00a0c"}
    assert tomllib.loads(straightened(text)) == expected


@pytest.mark.parametrize(("name", "page"), [("Bakı, Qaradağ", "cp1254"), ("Café Müller", "cp1252")])
def test_code_pages(name, page):
    assert decode(File("site.toml", f'name = "{name}"\r\n'.encode(page))) == f'name = "{name}"\n'
