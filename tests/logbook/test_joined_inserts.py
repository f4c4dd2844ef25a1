import random
import sqlite3
from contextlib import closing

import pytest

from leakdesk.logbook.joined_inserts import insert_sql, joined_inserts


def tables_after(statements, most_values):
    with closing(sqlite3.connect(":memory:")) as db:
        db.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, most_values)
        db.executescript("CREATE TABLE a (x, y DEFAULT -1); CREATE TABLE b (x PRIMARY KEY, y);")
        for sql, rows in statements:
            db.executemany(sql, rows)
        return [db.execute(f"SELECT rowid, * FROM {table}").fetchall() for table in "ab"]


@pytest.mark.parametrize("most_values", [2, 7, 999])
def test_joined_inserts_leave_the_same_rows_in_the_same_order(most_values):
    for seed in range(20):
        rng = random.Random(seed)
        statements = [
            rng.choices(
                [
                    (insert_sql("a", ("x", "y")), [(at, n) for n in range(rng.randrange(4))]),
                    (insert_sql("b", ("x", "y")), [(rng.randrange(9), at)]),
                    (insert_sql("a", ("x",)), [(at,)]),
                    ("UPDATE a SET y = (SELECT max(y) FROM b) WHERE x > ?", [(at - 5,)]),
                    ("DELETE FROM b", [()]),
                ],
                weights=[20, 20, 1, 1, 1],
            )[0]
            for at in range(300)
        ]
        joined = joined_inserts(statements, most_values)
        assert tables_after(joined, most_values) == tables_after(statements, most_values)


def test_a_backlog_of_packets_and_readings_takes_few_statements():
    backlog = [(insert_sql(table, ("x", "y")), [(at, at)]) for at in range(5000) for table in "ab"]
    assert sum(len(rows) for _, rows in joined_inserts(backlog, 32766)) < 20
