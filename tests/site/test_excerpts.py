"""Reading and editing by excerpt must give what the whole text gives, however the document is laid out."""

import tomllib

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geomon.common.errors import Refusal
from geomon.site.cautions import site_warnings
from geomon.site.derived import difference
from geomon.site.toml import Parsed, parse, table_of, with_change, with_tables
from geomon.site.unwatched import unwatched

HEAD = '[site]\nkey = "s"\ntimezone = "Asia/Baku"\n[[stage]]\nkey = "dig"\ndate = 2020-01-01\n'
HOUSE = '[[structure]]\nkey = "h"\nrole = "neighbour"\ntype = "masonry"\ncondition = "{}"\n'
BODY = 'kind = "sensor"\nunit = "kPa"\n'
PLAIN = '[[instrument]]\nkey = "P{n}"\n' + BODY + "above = {{ alarm = {limit} }}  # note {n}\n"
LAYOUTS = [
    PLAIN,
    PLAIN + "\n# the next one\n",
    PLAIN.replace("[[instrument]]", "  [[ instrument ]]"),
    PLAIN.replace('key = "P{n}"', "'key' = 'P{n}'"),
    PLAIN.replace('"P{n}"', '"\\u0050{n}"'),
    PLAIN.replace('"P{n}"', '" P{n} "'),
    PLAIN + '[[recipient]]\nurl = "json://example.org/{n}/{limit}"\n',
    PLAIN + "range = [\n  0,\n  1000,\n]\n",
    PLAIN + 'resets = [{{ at = 2020-01-01, reason = """so:\n[[instrument]]\nkey = "P1"\n[[instrument]]\n""" }}]\n',
    PLAIN + "resets = [{{ at = 2020-01-01, reason = '''two\nlines''' }}]\n",
    '[[instrument]]\nkey = "P{n}"\n' + BODY + "[instrument.above]\nalarm = {limit}\n",
    '[[instrument]]\nkey = "P{n}"\n' + BODY,
    '[[instrument]]\nkey = "P{n}"\nkind = "piezometer"\nbarometer_zero_kpa = {limit}\nforecast_mm = 1\n',
    PLAIN + 'structure = "h"\n',
    PLAIN + '[[instrument]]\nkey = "R{n}"\nreplaces = "P{n}"\n' + BODY,
    PLAIN.replace("{limit} }}", '{limit}, from = "dig" }}'),
    '[[instrument]]\nkey = "P{n}"\nkind = "geophone"\nstructure = "h"\n',
]
ENTRIES = st.lists(st.tuples(st.sampled_from([PLAIN] * 8 + LAYOUTS), st.sampled_from([80, 80, 81])), min_size=1)


def written(entries, condition="II", first=0):
    tables = (layout.format(n=n, limit=limit) for n, (layout, limit) in enumerate(entries, first))
    return HEAD + HOUSE.format(condition) + "".join(tables)


def outcome(text, like=None):
    try:
        return told_of(parse(text, "site.toml", like))
    except Refusal as refusal:
        return str(refusal)


def told_of(doc):
    return doc.model_dump(), site_warnings(doc), unwatched(doc), doc.members, doc.users, doc.successors


@settings(max_examples=150)
@given(ENTRIES, ENTRIES, st.integers(0, 9), st.sampled_from(["II", "IV"]), st.sampled_from(["", "colour = 1\n", "[\n"]))
@example([(LAYOUTS[-1], 80), (PLAIN, 80)], [(PLAIN, 80)], 9, "IV", "")
def test_a_change_reads_as_the_whole_does(entries, others, place, condition, fault):
    old = written(entries)
    new = written(entries[:place] + others + entries[place + len(others) :], condition) + fault
    told_of(before := parse(old, "site.toml"))
    assert outcome(new, Parsed(old, before)) == outcome(new)


def test_a_stage_that_a_left_out_instrument_names_cannot_go():
    new = written([(PLAIN.replace("{limit} }}", '{limit}, from = "dig" }}'), 80), (PLAIN, 80), (PLAIN, 80)])
    with pytest.raises(Refusal, match="'P0', above, from: 'dig' is not declared"):
        parse(new.replace('key = "dig"', 'key = "fill"'), "site.toml", Parsed(new, parse(new, "site.toml")))


def test_only_what_changed_is_read_again():
    old = written([(PLAIN, 80)] * 6)
    before = parse(old, "site.toml")
    doc = parse(old.replace("80 }  # note 2", "81 }").replace('"P4"', '"Q"'), "site.toml", Parsed(old, before))
    assert [i.key for i in doc.instrument if i is before.instruments.get(i.key)] == ["P0", "P1", "P3"]
    assert difference(before, doc) == (["P2", "Q"], {"P4"})


def test_a_key_that_a_left_out_instrument_has_is_refused():
    old = written([(PLAIN, 80)] * 4)
    with pytest.raises(Refusal, match="two instruments have the key 'P1'"):
        parse(old.replace('"P3"', '"P1"'), "site.toml", Parsed(old, parse(old, "site.toml")))


@settings(max_examples=150)
@given(ENTRIES, st.integers(0, 30), st.sampled_from(["\n", "\r\n"]))
def test_an_edit_changes_one_instrument_and_no_other(entries, number, line_end):
    text, key = written(entries).replace("\n", line_end), f"P{number % len(entries)}"
    expected = tomllib.loads(text)
    next(table for table in expected["instrument"] if table["key"].strip() == key)["name"] = "North"
    edited = with_change(text, lambda data: table_of(data, "instrument", key).update(name="North"), [key])
    assert tomllib.loads(edited) == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_what_an_edit_leaves_out_keeps_every_byte(line_end):
    text = written([(LAYOUTS[1], 80)] * 9).replace("\n", line_end)
    edited = with_tables(text, "instrument", [{"key": "P4", "unit": "MPa"}, {"key": "Q", "kind": "sensor"}])
    start = text.index('"P4"')
    assert edited.startswith(text[:start] + text[start:].replace("kPa", "MPa", 1))
    assert tomllib.loads(edited)["instrument"][9:] == [{"key": "Q", "kind": "sensor"}]
