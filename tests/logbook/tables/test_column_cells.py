import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from leakdesk.logbook.tables import sheet
from leakdesk.logbook.tables.column_cells import split_regular_rows

CELL = st.text("ab1é😀 ", max_size=12)


@given(st.lists(st.lists(CELL, min_size=3, max_size=3), min_size=1, max_size=12))
def test_the_quick_split_agrees_with_the_csv_module(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    expected = [list(column) for column in zip(*csv.reader(io.StringIO(text)), strict=True)]
    columns = split_regular_rows(text, ",", 3, [0, 1, 2])
    assert [[column.texts[code] for code in column.codes] for column in columns] == expected
    assert [column.texts for column in columns] == [list(dict.fromkeys(cells)) for cells in expected]


def test_a_short_row_and_a_long_one_do_not_pass_for_two_regular_rows():
    assert split_regular_rows("a\nb,c,d\n", ",", 2, [0]) is None


def test_rows_keep_their_line_numbers_across_regular_and_irregular_parts(monkeypatch):
    monkeypatch.setattr(sheet, "_CHARACTERS_PER_BATCH", 5)
    text = "Title\r\na,b\r\n1,x\r\n2,y\r\n\r\n , \r\n3\r\na,b\r\n4,x\r\n5,z"
    table = sheet.Sheet("t", "t", text, lambda row: (row == ["a", "b"], 0))
    table.load([0])
    table.load([1])
    column = table.column_cells(1)
    assert [column.texts[code] for code in column.codes] == ["x", "y", "", "x", "z"]
    assert table.lines.tolist() == [3, 4, 7, 9, 10]
