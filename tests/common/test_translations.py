"""Every text that the source marks for translation stands in both catalogues, with the same places to fill."""

import ast
import io
import re
from collections import Counter
from functools import cache
from pathlib import Path
from string import Formatter

import pytest
from babel.messages import pofile

import geomon
from geomon.common.i18n import CATALOGUES

SOURCE = Path(geomon.__file__).parent
each_language = pytest.mark.parametrize("code", ["az", "ru"])


@cache
def marking_calls():
    """(place, call) for each use of `_` or `N_`."""
    return [
        (f"{path.relative_to(SOURCE)}:{node.lineno}", node)
        for path in sorted(SOURCE.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in ("_", "N_")
    ]


def marked():
    return {call.args[0].value: place for place, call in marking_calls() if isinstance(call.args[0], ast.Constant)}


@cache
def entries(code):
    topics = [pofile.read_po(io.BytesIO(path.read_bytes())) for path in sorted((CATALOGUES / code).glob("*.po"))]
    return [(entry.id, entry.string) for topic in topics for entry in topic if entry.id and not entry.fuzzy]


@cache
def catalogue(code):
    return dict(entries(code))


def places(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@each_language
def test_every_text_is_translated(code):
    missing = [f"{place}: {text}" for text, place in marked().items() if not catalogue(code).get(text)]
    assert not missing, f"locale/{code} lacks:\n" + "\n".join(missing)


@each_language
def test_no_translation_has_outlived_its_text(code):
    assert sorted(catalogue(code).keys() - marked().keys()) == []


@each_language
def test_no_text_is_translated_under_two_topics(code):
    assert [text for text, count in Counter(text for text, _ in entries(code)).items() if count > 1] == []


@each_language
def test_a_translation_keeps_the_places_and_the_flags(code):
    def kept(text):
        return places(text), set(re.findall(r"--[a-z][a-z-]*[a-z]", text))

    assert [text for text, translated in catalogue(code).items() if kept(text) != kept(translated)] == []


def test_no_text_is_put_together_before_it_is_translated():
    built = [place for place, call in marking_calls() if isinstance(call.args[0], ast.JoinedStr | ast.BinOp)]
    assert built == []


def test_a_call_that_fills_places_fills_them_all():
    unfilled = [
        place
        for place, call in marking_calls()
        if call.keywords
        and isinstance(call.args[0], ast.Constant)
        and all(keyword.arg for keyword in call.keywords)
        and not places(call.args[0].value) <= {keyword.arg for keyword in call.keywords}
    ]
    assert unfilled == []
