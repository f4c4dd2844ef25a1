from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtGui import QRegion

from leakdesk.monitor.alarms.annunciator import AlarmState, Point
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.table import Cell, Table


@pytest.mark.parametrize(
    ("change", "is_drawn"),
    [
        ({}, False),
        ({"time_ms": 6000}, True),
        ({"points": (Point(None, AlarmState.UNACKNOWLEDGED),)}, True),
        ({"link": LinkState.LOST}, True),
        ({"disk_problem": "The disk is full."}, True),
    ],
)
def test_within_a_second_only_trouble_is_drawn(qapp, change, is_drawn):
    controller, calm = AppController(None), Snapshot(time_ms=5000, link=LinkState.UP)
    controller.monitor = SimpleNamespace(snapshot=calm, close=lambda: None)
    controller.refresh()
    controller.monitor.snapshot = replace(calm, **{"time_ms": 5500, **change})
    controller._refresh_if_due()
    assert (controller.snapshot is not calm) == is_drawn
    controller.close()


def test_a_table_repaints_the_columns_that_changed_and_no_others(qtbot):
    painted = QRegion()

    class Watched(Table):
        def paintEvent(self, event):
            nonlocal painted
            painted += event.region()
            super().paintEvent(event)

    table = Watched("Motes", ["Mote", "Reading", "State"])
    qtbot.addWidget(table)
    table.show_rows([(1, [Cell("A"), Cell("5"), Cell("ok")])])
    table.show()
    qtbot.waitExposed(table)
    qtbot.wait(50)
    painted = QRegion()
    table.show_rows([(1, [Cell("A"), Cell("900"), Cell("ok")])])
    qtbot.waitUntil(lambda: not painted.isEmpty())
    cells = [table.visualRect(table.model().index(0, at)) for at in range(3)]
    assert [painted.contains(cell.center()) for cell in cells] == [False, True, False]
