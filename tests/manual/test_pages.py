"""The manual says what the code does, and its links lead somewhere."""

import re
import shlex
import tomllib

import pytest

from tests.manual import reference
from tests.manual.command_page import commands, root
from tests.manual.markdown import anchor, blocks, prose
from tests.manual.reference import DOCS

PAGES = {path: path.read_text("utf-8") for path in [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]}


def links(path):
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "x", prose(PAGES[path]))):
        if "://" not in target:
            file, _hash, place = target.partition("#")
            yield (path.parent / file).resolve() if file else path, place


@pytest.fixture(scope="module")
def generated():
    return reference.pages()


def test_the_generated_pages_are_current(generated):
    stale = [path.name for path, text in generated.items() if PAGES.get(path) != text]
    assert not stale, f"Run `{reference.COMMAND}`."


def test_every_key_and_flag_has_its_meaning(generated):
    rows = [line for text in generated.values() for line in text.splitlines() if line.endswith("|  |")]
    assert not rows, "Give each a `description` or a `help`."


def test_every_link_and_anchor_resolves():
    anchors = {path: set(map(anchor, re.findall(r"^#+ (.+)", prose(text), re.M))) for path, text in PAGES.items()}
    broken = [
        f"{path.name}: {target.name}#{place}"
        for path in PAGES
        for target, place in links(path)
        if not target.exists() or (place and place not in anchors.get(target, ()))
    ]
    assert broken == []


def test_the_index_has_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {target for target, _place in links(index)} == {index}


def test_every_command_that_is_shown_exists_with_its_flags():
    known, wrong = dict(commands()), []
    for path, text in PAGES.items():
        lines = [
            line for block in blocks(text) if block.language in ("console", "sh") for line in block.text.split("\n")
        ]
        for line in [*lines, *re.findall(r"`(geomon [a-z][^`]*)`", prose(text))]:
            if not (found := re.match(r"(?:\$ )?geomon (?:--\S+ \S+ )*([a-z].*)", line, re.DOTALL)):
                continue
            words = shlex.split(found[1], comments=True)
            command = known.get(" ".join(words[:2])) or known.get(words[0])
            params = [*command.params, *root().params] if command else []
            flags = {"--help", *(name for param in params for name in (*param.opts, *param.secondary_opts))}
            is_group = len(words) == 1 and words[0] in root().commands
            if not (command or is_group) or set(re.findall(r"(?<!\w)--[a-z][a-z-]*", found[1])) - flags:
                wrong.append(f"{path.name}: {line}")
    assert wrong == []


def test_every_example_of_a_site_document_is_toml_with_known_keys(generated):
    known = set(re.findall(r"^\| \**`(\w+)`", generated[DOCS / "reference" / "keys.md"], re.M))
    for path, text in PAGES.items():
        for block in (block for block in blocks(text) if block.language == "toml"):
            tomllib.loads(block.text)
            assert set(re.findall(r"^(\w+) = ", block.text, re.M)) <= known, path.name
