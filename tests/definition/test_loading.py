import pytest

from robot.definition.loading import load_definition, load_line, parse_definition
from robot.errors import DataError, DefinitionError
from robot.readers.options import ReadOptions
from tests.readers.samples import CUMULATIVE, PAID, YEARS, is_the_sample, long, save, wide


def refusal(path):
    with pytest.raises(DefinitionError) as caught:
        load_line(path)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_definition_saved_by_notepad_is_read(tmp_path, encoding):
    content = 'name = "Sch\u00e4den"\r\n[models]\r\ntail = 3\r\n'.encode(encoding)
    definition = load_definition(save(tmp_path, content, "motor.toml"))
    assert (definition.name, definition.models.tail) == ("Sch\u00e4den", 3)


def test_every_problem_is_reported_with_the_nearest_key(tmp_path):
    content = """
        tail = 3
        data = { cumlative = true, year_end = 13, tables.paid.shet = "A" }
        filters.ppci.bassis = ["1"]
        [[intervention]]
        kind = "break"
        orign = 2019
        from = 2020
    """
    path = save(tmp_path, content, "motor.toml")
    heading, *problems = refusal(path).split("\n  ")
    assert heading == f"{path}: 7 problems:"
    assert set(problems) == {
        "unknown key `tail`: it belongs under [models]",
        "unknown key `data.cumlative`: did you mean `cumulative`?",
        "unknown key `data.tables.paid.shet`: did you mean `sheet`?",
        "unknown key `filters.ppci.bassis`: did you mean `basis`?",
        "unknown key `intervention[1].orign`: did you mean `origin`?",
        "`intervention[1].reason` is missing",
        "`data.year_end` should be less than or equal to 12, not 13",
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name = motor", "line 1"),
        ("name = \u201cmotor\u201d", "curly quotation marks"),
        ('data.file = "C:\\Users\\motor.csv"', "Windows path"),
        ("name = " + "[" * 5000, "nested too deeply"),
        ("#" * 2_000_000, "over the limit"),
        ("", "there is no motor.csv"),
    ],
    ids=range(6),
)
def test_a_definition_that_cannot_be_used_is_refused_by_name(tmp_path, content, cause):
    message = refusal(save(tmp_path, content, "motor.toml"))
    assert "motor.toml: " in message
    assert cause in message


def test_a_mapping_is_checked_like_a_file():
    assert parse_definition({"models": {"tail": 2}}, "settings").models.tail == 2
    with pytest.raises(DefinitionError, match=r"settings: unknown key `filters\.pcci`.*'ppci'"):
        parse_definition({"filters": {"pcci": {}}}, "settings")


def test_a_line_has_the_data_of_its_stem_and_the_index_and_curve_it_names(tmp_path):
    save(tmp_path, wide(CUMULATIVE))
    (tmp_path / "rates").mkdir()
    save(tmp_path, [[year, year - 1900] for year in YEARS], "rates/wages.csv")
    save(tmp_path, "1,3%\n", "curve.csv")
    content = "data.index = 'rates\\wages.csv'\nmoney.yield_curve = 'curve.csv'"
    line = load_line(save(tmp_path, content, "motor.toml"))
    assert line.name == "motor"
    assert is_the_sample(line.reading)
    assert line.reading.claims.index.average.tolist() == [115, 116, 117, 118, 119, 120]
    assert line.yield_curve.rates == (0.03,)
    assert [file.name for file in line.reading.files] == ["motor.csv", "wages.csv", "curve.csv"]


def test_two_data_files_of_the_same_stem_are_not_chosen_between(tmp_path):
    save(tmp_path, long())
    save(tmp_path, long(), "motor.txt")
    assert "motor.csv or motor.txt" in refusal(save(tmp_path, "", "motor.toml"))


def test_each_measure_may_have_a_file_of_its_own(tmp_path):
    (tmp_path / "data").mkdir()
    save(tmp_path, wide(), "data/a.csv")
    save(tmp_path, wide(PAID + 1), "data/b.csv")
    content = "[data.tables]\npaid.file = 'data/a.csv'\ncase_estimate.file = 'data/b.csv'"
    reading = load_line(save(tmp_path, content, "motor.toml")).reading
    assert is_the_sample(reading)
    assert reading.claims.case_estimate[0, 0, 0] == 5201


def test_options_win_over_the_definition(tmp_path):
    save(tmp_path, long(CUMULATIVE))
    path = save(tmp_path, "data.cumulative = false", "motor.toml")
    line = load_line(path, overrides=ReadOptions(cumulative=True))
    assert is_the_sample(line.reading)
    assert line.definition.data.cumulative


def test_a_definition_takes_its_own_line_from_a_file_of_several(tmp_path):
    rows = [["line", *long()[0]], ["home", 2020, 0, 7], *(["motor", *row] for row in long()[1:])]
    save(tmp_path, rows, "book.csv")
    assert is_the_sample(load_line(save(tmp_path, "data.file = 'book.csv'", "motor.toml")).reading)
    path = save(tmp_path, "data = { file = 'book.csv', line = 'home' }", "house.toml")
    claims = load_line(path).reading.claims
    assert (claims.line, claims.paid_to_date) == ("house", 7)
    with pytest.raises(DataError, match="no line 'motr'"):
        load_line(save(tmp_path, "data.file = 'book.csv'", "motr.toml"))


def test_a_file_of_one_named_line_is_not_taken_for_the_line_asked_for(tmp_path):
    save(tmp_path, long())
    with pytest.raises(DataError, match="no line 'home'"):
        load_line(save(tmp_path, "data.line = 'home'", "motor.toml"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"cv": [0.3], "dispersion": [1.0]}, "`cv` or `dispersion`, not both"),
        ({"cv": [0.3], "family": "poisson"}, "takes `dispersion`, not `cv`"),
        ({"power": 1.5, "family": "gamma"}, "`power` belongs to"),
        ({"update": "appendix_a"}, 'is for family = "gamma"'),
        ({"family": "gamma_reciprocal", "basis": ["1"]}, "the reciprocal link needs"),
        ({"start": [1.0]}, "needs a `basis`"),
        ({"basis": ["1", "j"], "drift_variance": [0.1]}, "must match the 2 terms"),
        ({"basis": ["1", "j"], "transition": [[1, 0], [1]]}, "must match the 2 terms"),
    ],
)
def test_a_filter_s_settings_that_contradict_each_other_are_refused(settings, cause):
    with pytest.raises(DefinitionError, match=r"motor\.toml.*filters\.ppci") as caught:
        parse_definition({"filters": {"ppci": settings}}, "motor.toml")
    assert cause in str(caught.value)


def test_a_key_of_another_kind_of_intervention_gets_this_kind_s_keys():
    one = {"kind": "break", "period": 2020, "amount": 5, "from": 2020, "reason": "why"}
    with pytest.raises(DefinitionError, match=r"amount`: the keys here are reason, from"):
        parse_definition({"intervention": [one]}, "motor.toml")
