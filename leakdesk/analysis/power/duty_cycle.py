"""Neighbours taking turns: who guards with whom, when each is on, and who wakes whom."""

import numpy as np

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings

Places = dict[int, Position]  # by mote id


def teams_of(places: Places, size: int) -> list[list[int]]:
    """Groups of near neighbours, taken from the outside in so that none is left straggling."""
    left = {mote_id: complex(position) for mote_id, position in sorted(places.items())}
    teams = []
    while left:
        middle = sum(left.values()) / len(left)
        outermost = left[max(left, key=lambda mote_id: round(abs(left[mote_id] - middle), 6))]
        teams.append(
            sorted(sorted(left, key=lambda mote_id: round(abs(left[mote_id] - outermost), 6))[:size])
        )
        left = {mote_id: at for mote_id, at in left.items() if mote_id not in teams[-1]}
    return teams


def wait_for_turn_ms(time_ms: Ints | int, place_in_team: int, team_size: int, settings: Settings) -> Ints:
    """How long until that member's turn begins; 0 during it. Turns go by UTC, so a restart keeps them."""
    turn_ms = round(settings.duty_turn_s * 1000)
    into_round_ms = (np.asarray(time_ms) - place_in_team * turn_ms) % (team_size * turn_ms)
    return np.where(into_round_ms < turn_ms, 0, team_size * turn_ms - into_round_ms)


def within_earshot(places: Places, settings: Settings) -> tuple[list[int], Bools]:
    """The motes' ids, and for each pair of them whether one wakes the other."""
    points: Floats = np.array([(at.x_m, at.y_m) for at in places.values()]).reshape(-1, 2)
    return list(places), np.linalg.norm(points[:, None] - points, axis=-1) <= settings.wake_radius_m
