"""The parts of the plan that can be hidden or faded. Alarms, faults and doubts are in none of them."""

from enum import StrEnum
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from leakdesk.ui import preferences

FAINTEST_PERCENT = 20


class Layer(StrEnum):
    """The names are keys in the preferences, and the values are shown to the user."""

    DRAWING = "Drawing"
    GRID = "Grid"
    GAS = "Gas"
    LIKELIHOOD = "Source likelihood"
    EARLIER_SOURCES = "Earlier sources"
    NAMES = "Mote names"
    READINGS = "Readings"
    EQUIPMENT = "Equipment"
    LINKS = "Mesh links"


class LayerState(NamedTuple):
    is_shown: bool
    percent: int = 100  # its opacity while it is shown


class Layers(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._states = {layer: _recalled(layer) for layer in Layer}

    def state(self, layer: Layer) -> LayerState:
        return self._states[layer]

    def set_state(self, layer: Layer, state: LayerState) -> None:
        if state != self._states[layer]:
            self._states[layer] = state
            preferences.remember_text(
                _key(layer), f"{'shown' if state.is_shown else 'hidden'} {state.percent}"
            )
            self.changed.emit()

    def reset(self) -> None:
        for layer in Layer:
            self.set_state(layer, _default(layer))

    def opacities(self, needs_links: bool) -> dict[Layer, float]:
        """Each layer's opacity, from 0 for a hidden one to 1."""
        return {
            layer: percent / 100 if is_shown or (needs_links and layer is Layer.LINKS) else 0.0
            for layer, (is_shown, percent) in self._states.items()
        }


def _key(layer: Layer) -> str:
    return f"PlanLayers/{layer.name.lower()}"


def _default(layer: Layer) -> LayerState:
    return LayerState(layer is not Layer.LINKS)


def _recalled(layer: Layer) -> LayerState:
    word, _, percent = preferences.recall_text(_key(layer)).partition(" ")
    if word not in ("shown", "hidden") or not percent.isdecimal():
        return _default(layer)
    return LayerState(word == "shown", min(max(int(percent), FAINTEST_PERCENT), 100))
