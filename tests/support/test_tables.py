import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.support.tables import inert, replacing, revive, write_csv
from tests.helpers import read_csv

texts = st.text("=+-@'\t\r\n a1.e(,\"", min_size=1, max_size=6)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_a_formula_is_made_inert(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("text", ["007", "-3", "-0.5", "+4", "-1e-9", "a=b", "O'Neil", "-_UyXUoYG3yTzFnBGrQHgA"])
def test_ordinary_ids_and_numbers_stay(text):
    assert inert(text) == text


@given(st.lists(texts, min_size=1))
def test_every_text_comes_back_from_a_file(tmp_path_factory, cells):
    file = tmp_path_factory.getbasetemp() / "table.csv"
    write_csv(file, {"text": cells})
    written = [row["text"] for row in read_csv(file)]
    assert written == [inert(cell) for cell in cells]
    assert [revive(cell) for cell in written] == cells


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    def write_half():
        with replacing(tmp_path / "scores.csv") as draft:
            draft.write_text("half")
            raise OSError("no space left")

    (tmp_path / "scores.csv").write_text("old")
    with pytest.raises(OSError, match="no space"):
        write_half()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
