"""What a calibration holds and what it gained, in words."""

from leakdesk.analysis.evaluation.calibration.held_out import Outcome
from leakdesk.model.calibration import Calibration


def learned_lines(calibration: Calibration) -> list[tuple[str, str]]:
    """What a calibration holds, as (label, value)."""
    usual, error_deg = Calibration(), calibration.vane_error_deg
    side = "clockwise" if error_deg > 0 else "anticlockwise"
    vane = f"It reads {abs(error_deg):.0f}° {side} of the true wind" if round(error_deg) else "It reads true"
    weak = ", ".join(f"{name} ({share:.0%} of the usual response)" for name, share in calibration.responses)
    return [
        (
            "Learned from",
            f"{len(calibration.release_starts_ms)} of the releases in {calibration.learned_from}",
        ),
        (
            "Vane",
            f"{vane}, give or take {calibration.vane_uncertainty_deg:.0f}°",
        ),
        (
            "Spread of plumes",
            f"{calibration.spread:.2f} m per metre travelled ({usual.spread:.2f} m without calibration)",
        ),
        ("Weak sensors", weak or "None found among those that the releases reached"),
        ("Leak rates", f"They are multiplied by {calibration.rate_factor:g}"),
    ]


def gain_text(outcome: Outcome) -> str:
    if not (medians_m := outcome.median_errors_m):
        return "No release could be held out, so the gain is not known. Mark more releases."
    before_m, after_m = medians_m
    better = sum(after < before for before, after in outcome.errors_m)
    how = (
        "Each was located with a calibration from other days."
        if outcome.by_days
        else "Each was located with a calibration from the same day, so another day may go worse."
    )
    return (
        f"Held-out releases: the median error is {before_m:.2f} m without calibration and {after_m:.2f} m "
        f"with it. {better} of {len(outcome.errors_m)} came closer. {how}"
        + " It gave no gain here."
        * (after_m >= before_m)
    )
