"""Joins the rows that wait for one table into few statements.

Python gives up its interpreter lock at every statement, and a busy thread then keeps the lock for 5 ms.
Row by row, the logbook would fall behind whenever the analysis or the window is working.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any

from leakdesk.logbook.refused_rows import Statement

_MOST_ROWS = 1024
_ONE_ROW_INSERT = re.compile(r"INSERT OR REPLACE INTO (\w+) \([^()]*\) VALUES \([?, ]*\)")


@cache
def insert_sql(table: str, columns: tuple[str, ...]) -> str:
    return f"INSERT OR REPLACE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def joined_inserts(statements: Iterable[Statement], most_values: int) -> Iterator[Statement]:
    """Fewer statements with the same effect. Each table's rows keep their order, and pass no other SQL."""
    waiting: dict[str, tuple[str, list[Sequence[Any]]]] = {}
    for sql, rows in statements:
        table = _table_of(sql)
        if table is None or (table in waiting and waiting[table][0] != sql):
            for insert in waiting.values():
                yield from _in_few_statements(*insert, most_values)
            waiting = {}
        if table is None:
            yield sql, rows
        else:
            waiting.setdefault(table, (sql, []))[1].extend(rows)
    for insert in waiting.values():
        yield from _in_few_statements(*insert, most_values)


@cache
def _table_of(sql: str) -> str | None:
    return match[1] if (match := _ONE_ROW_INSERT.fullmatch(sql)) else None


def _in_few_statements(sql: str, rows: Sequence[Sequence[Any]], most_values: int) -> Iterator[Statement]:
    """The sizes are powers of two, so that SQLite has few different statements to prepare."""
    one_more_row = f", {sql[sql.rindex('(') :]}"
    most_rows, done = min(_MOST_ROWS, most_values // sql.count("?")), 0
    while done < len(rows):
        count = 1 << (min(most_rows, len(rows) - done).bit_length() - 1)
        yield sql + one_more_row * (count - 1), [list(chain.from_iterable(rows[done : done + count]))]
        done += count
