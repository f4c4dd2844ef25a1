from leakdesk.model.reading import Status

AT, AT_MS = "2026-04-02T09:00:00Z", 1_775_120_400_000
HYDROGEN = """\
based_on = "propane"
gas = "hydrogen"
headings = ["H2", "водород"]
[parameters]
lel_ppm = 40000
gas_kg_m3 = 0.084
"""


def columns(*choices):
    return [word for choice in choices for word in ("--column", choice)]


def values(trial):
    """By mote: each reading's ppm, or its status if that is not ok."""
    found = {}
    for _, _, mote_id, ppm, status in trial.readings.tolist():
        value = round(ppm, 6) if status == Status.OK else Status(status).label
        found.setdefault(trial.site.by_id[mote_id].label, []).append(value)
    return found


def places(trial, decimals=1):
    return {
        mote.label: (at := mote.position) and (round(at.x_m, decimals), round(at.y_m, decimals))
        for mote in trial.site.motes
    }


def said(trial):
    return "\n".join(trial.warnings)
