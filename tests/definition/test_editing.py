import tomllib

import pytest

from robot.claims.periods import Period
from robot.definition import editing
from robot.definition.loading import parse_definition
from robot.errors import DefinitionError

TABLES = """\
# Agreed in May.
units = "$"   # Dollars.

[[intervention]]  # The first.
kind = "exclude"
period = 2022
from = 2023
reason = "A strike"

[[intervention]]
kind = "settings"
filters.ppci.calendar_step = 0.05  # On advice.
from = "2025"
reason = "Unsteady"

# About money.
[money]
discount_rate = 0.04  # The bond's."""
INLINE = """\
intervention = [  # Agreed in May.
  { kind = "exclude", period = 2022, from = 2023, reason = "A strike" },
  { kind = "settings", filters.ppci.calendar_step = 0.05, from = "2025", reason = "Unsteady" },
]
units = "$"   # Dollars.
"""
NEW = {
    "kind": "settings",
    "weights": {"ppci": 2.0, "ppcp": 1 / 3},
    "filters": {"ppci": {"basis": ["1", "I(segment = 'a')"]}},
    "from": "2025",
    "reason": 'He said "no"\n[money]\\ é \x7f',
}


def read(text):
    return parse_definition(tomllib.loads(text), "here")


def comments(text):
    return [row.partition("#")[2] for row in text.splitlines() if "#" in row]


@pytest.mark.parametrize("text", ["", "# Nothing yet", TABLES, INLINE])
def test_an_added_intervention_reads_back_exactly_and_all_else_stays(text):
    new = parse_definition({"intervention": [NEW, NEW]}, "here").interventions
    edited, old = editing.with_added(text, new), read(text)
    assert read(edited) == old.model_copy(update={"interventions": [*old.interventions, *new]})
    assert comments(edited) == comments(text)


@pytest.mark.parametrize("text", [TABLES, INLINE])
@pytest.mark.parametrize(
    ("as_at", "until"), [("2025", "2024"), ("2025Q1", "2024Q4"), ("2025-01", "2024-12")]
)
def test_an_ended_intervention_still_applies_at_earlier_dates(text, as_at, until):
    edited = editing.with_ended(text, 0, Period.parse(as_at), "Over\nunits = 3")
    first, second = read(text).interventions
    ended = [first.model_copy(update={"until": until}), second]
    assert read(edited) == read(text).model_copy(update={"interventions": ended})
    assert set(comments(text)) <= set(comments(edited))


@pytest.mark.parametrize("text", [TABLES, INLINE])
def test_one_ended_at_its_first_date_is_left_as_a_comment(text):
    edited, old = editing.with_ended(text, 1, Period(2025), "A slip"), read(text)
    assert read(edited) == old.model_copy(update={"interventions": old.interventions[:1]})
    assert all(words in edited for words in ["A slip", "Unsteady", *comments(text)])
    if text is TABLES:
        assert "# About money.\n[money]" in edited


def test_a_replaced_file_keeps_its_link_its_mode_and_its_line_ends(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "link.toml"
    real.write_bytes(b"# One\r\n")
    real.chmod(0o640)
    link.symlink_to(real)
    editing.replace_file(link, editing.encoded("# One\n# Two\n", real.read_bytes()))
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"# One\r\n# Two\r\n", 0o640)
    assert link.is_symlink() and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("index", [0, 1])
def test_a_withdrawal_takes_the_tables_within_it_and_no_other(index):
    one = '[[intervention]]\nkind = "settings"\nfrom = 2025\nreason = """\n# {0}\n[x]"""\n'
    one += "[intervention.weights]\nppci = {0}\n"
    text = f"{one.format(1)}[money]\ninflation = 0.1\n{one.format(2)}".rstrip()
    left = read(editing.with_ended(text, index, Period(2025), "A slip"))
    assert left.interventions == [read(text).interventions[1 - index]] and left.money.inflation


@pytest.mark.parametrize("ending", ["", "\n", "\n\n[money]\ninflation = 0.1\n"])
def test_the_only_intervention_can_be_withdrawn_and_another_added(ending):
    only = '[[intervention]]\nkind = "break"\nperiod = 2024\nfrom = 2025\nreason = "A"'
    only += '\nmeasure = "paid"'
    text = f'[data]\nfile = "a.csv"\n\n{only}{ending}'
    left = editing.with_ended(text, 0, Period(2025), "A slip")
    assert read(left) == read(text).model_copy(update={"interventions": []})
    assert read(editing.with_added(left, read(text).interventions)) == read(text)


def test_a_layout_that_cannot_be_edited_is_refused():
    text = TABLES.replace("[[intervention]]", "[[interventions]]")
    with pytest.raises(DefinitionError, match="laid out"):
        editing.with_added(text, read(text).interventions)
