"""Dialogs that correct, add or exclude the operator's marks. Monitor and Review share them."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.campaign import Campaign, Exclusion, PlannedRelease, Release
from leakdesk.model.site import Site
from leakdesk.ui.widgets.basic import Apply, ChangeDialog
from leakdesk.ui.widgets.release_form import ReleaseForm, TimeField

CampaignChange = Callable[[Campaign, int], Campaign]


def correct_release(
    parent: QWidget, apply: Apply[CampaignChange], site: Site, old: Release | None, near_ms: int
) -> None:
    """Opens the dialog that corrects a release. With no `old`, it adds one that nobody marked."""
    form = ReleaseForm(site, PlannedRelease.like(old) if old else None)
    start = TimeField("The start", old.start_ms if old else near_ms)
    end = TimeField("The end", old.end_ms if old else near_ms)
    reason = QLineEdit()

    def read() -> CampaignChange:
        end_ms = end.optional_ms() if old and old.end_ms is None else end.time_ms()
        new = replace(form.planned().made(start.time_ms(), end_ms), excluded=old.excluded if old else "")
        why = reason.text()
        return lambda campaign, now_ms: campaign.corrected(old, new, why, now_ms)

    fields = {"Start": start, "End": end, **form.dialog_fields(site), "Reason": reason}
    fields = {name.replace("Duration", "Planned"): field for name, field in fields.items()}
    if old:
        title, intro = "Correct a release", "The logbook keeps the original, and the report lists the change."
    else:
        title, intro = "Add a release", "The report lists it as added afterwards."
    ChangeDialog(parent, title, fields, read, apply, intro).open()


def exclude_release(parent: QWidget, apply: Apply[CampaignChange], release: Release) -> None:
    reason = QLineEdit()

    def read() -> CampaignChange:
        why = reason.text()
        return lambda campaign, now_ms: campaign.with_release_excluded(release, why, now_ms)

    intro = "It and its alarms leave the score. The report lists it with your reason."
    ChangeDialog(parent, "Exclude a release", {"Reason": reason}, read, apply, intro).open()


def exclude_period(parent: QWidget, apply: Apply[CampaignChange], start_ms: int, end_ms: int) -> None:
    reason, start, end = QLineEdit(), TimeField("The start", start_ms), TimeField("The end", end_ms)

    def read() -> CampaignChange:
        period = Exclusion(start.time_ms(), end.time_ms(), reason.text())
        return lambda campaign, _: campaign.with_exclusion(period)

    intro = (
        "Its hours, its false alarms and any release that it touches leave the score. The report lists it."
    )
    ChangeDialog(
        parent, "Exclude a period", {"Reason": reason, "Start": start, "End": end}, read, apply, intro
    ).open()
