import numpy as np
import pandas as pd
import pytest

from robot.errors import DataError
from robot.readers.series.correlations import read_correlations

LINES = ["home", "marine", "motor"]
RIGHT = [[1, 0.25, 0.5], [0.25, 1, -0.1], [0.5, -0.1, 1]]
PLAIN = ",home,marine,motor\nhome,1,0.25,0.5\nmarine,0.25,1,-0.1\nmotor,0.5,-0.1,1\n"


def read(tmp_path, text, lines=LINES):
    (tmp_path / "matrix.csv").write_text(text)
    return read_correlations(tmp_path / "matrix.csv", lines).among(lines)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "home,line,marine,motor\n1,home,0.25,0.5\n0.25,marine,1,-0.1\n0.5,motor,-0.1,1\n",
        PLAIN[1:],  # As R writes it.
        f"Correlations, 2025\n\nLine{PLAIN}\nAgreed by the board\n",
        PLAIN.replace(",", ";").replace(".", ",").replace(";1", ";1,000"),
        ",Motor,Home,Marine\nmarine,-10%,25%,100%\nmotor,100%,50%,-10%\nhome,50%,100%,25%\n",
        ",home,marine,motor\nhome,1\nmarine,0.25,1\nmotor,0.5,-0.1,1\n",
        ",home,marine,motor\nhome,-,0.25,0.5\nmarine,,-,(0.1)\nmotor,,,-\n",
    ],
)
def test_a_matrix_is_read_however_it_was_typed(tmp_path, text):
    np.testing.assert_allclose(read(tmp_path, text), RIGHT)


def test_a_workbook_whose_lines_are_named_by_numbers_is_read(tmp_path):
    codes = [101, 102, 103]
    pd.DataFrame(RIGHT, codes, codes).to_excel(tmp_path / "matrix.xlsx", startrow=2, startcol=1)
    names = list(map(str, codes))
    np.testing.assert_allclose(read_correlations(tmp_path / "matrix.xlsx", names).values, RIGHT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("marine,0.25", "marine,0.3", "row 3, column B: .* not symmetric.* 0.25 at row 2, col"),
        ("0.25", "25", "row 3, column B: '?25'? is out of range"),
        ("0.25", "high", "row 3, column B: 'high' is not a number"),
        ("0.25", "", "row 3, column B: 'home' and 'marine' have no correlation"),
        ("home,1", "home,0.9", "row 2, column B: .* diagonal"),
        ("-0.1", "-0.9", "not positive semi-definite.*'home', 'marine', 'motor' cannot"),
        ("motor", "moter", "row 1, column D: the book has no line 'moter'.*: motor"),
        ("motor,0.5,-0.1,1\n", "", "row 1, column D: .* not square: 'motor' has no row"),
        ("\nmotor", "\nhome", "row 4, column A: 'home' has a second row"),
        ("-0.1,1\n", "-0,1,1\n", "column E: there are figures here with no line's name"),
        (PLAIN, ",home,marine\nhome,1,0\nmarine,0,1", "the line 'motor' is missing"),
        (PLAIN, "1,0,0\n0,1,0\n0,0,1", "it needs the lines' names"),
    ],
)
def test_an_invalid_matrix_is_refused_with_its_file_place_and_cause(tmp_path, old, new, cause):
    with pytest.raises(DataError, match=cause) as refusal:
        read(tmp_path, PLAIN.replace(old, new))
    assert refusal.value.place == str(tmp_path / "matrix.csv")


def test_only_the_lines_whose_correlations_conflict_are_named(tmp_path):
    text = ",a,b,c,d\na,1\nb,0,1\nc,0.9,0,1\nd,0.9,0,0,1\n"
    with pytest.raises(DataError, match="among 'a', 'c', 'd' cannot"):
        read(tmp_path, text, list("abcd"))
