"""The widgets that stand on the plan: its buttons, and the panel of layers."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QPushButton, QSlider, QWidget

from leakdesk.ui import theme
from leakdesk.ui.plan.layers import FAINTEST_PERCENT, Layer, Layers, LayerState
from leakdesk.ui.widgets.basic import button, label, named

_BUTTON_PX = 34


def icon_button(
    name: str, icon: str, on_click: Callable[[], object], side_px: int = _BUTTON_PX
) -> QPushButton:
    widget = named(button("", on_click, icon=icon), name)
    widget.setToolTip(name)
    widget.setStyleSheet("QPushButton { padding: 0; }")
    widget.setFixedSize(side_px, side_px)
    widget.setIconSize(QSize(side_px, side_px) * 0.6)
    return widget


class Panel(QFrame):
    """A box on the plan, which Esc closes. A pop-up window would block the keys that stop a release."""

    dismissed = Signal()

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.Box)
        self.setAutoFillBackground(True)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.grid = QGridLayout(self)
        self.grid.setContentsMargins(*[theme.MARGIN_PX] * 4)
        self.grid.setVerticalSpacing(2)
        self.grid.setSizeConstraint(QGridLayout.SizeConstraint.SetFixedSize)
        self.hide()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            event.accept()  # also as a shortcut, which the workspace would otherwise take
            if event.type() == QEvent.Type.KeyPress:
                self.dismissed.emit()
            return True
        return super().event(event)


class LayerPanel(Panel):
    def __init__(self, parent: QWidget, layers: Layers) -> None:
        super().__init__(parent, "Layers")
        self._layers = layers
        self._needs_links = False
        self.switches = {layer: QCheckBox(layer.value, self) for layer in Layer}
        self.faders: dict[Layer, QSlider] = {}
        for row, (layer, switch) in enumerate(self.switches.items()):
            fader = self.faders[layer] = named(QSlider(Qt.Orientation.Horizontal), f"{layer} opacity")
            fader.setRange(FAINTEST_PERCENT, 100)
            fader.setSingleStep(10)
            fader.setFixedWidth(90)
            self.grid.addWidget(switch, row, 0)
            self.grid.addWidget(fader, row, 1)
        self.grid.addWidget(label("Alarms and doubts\nalways show."), len(Layer), 0)
        self.reset = button("Reset", layers.reset)
        self.grid.addWidget(self.reset, len(Layer), 1)
        self._refresh()
        for layer in Layer:
            self.switches[layer].clicked.connect(partial(self._switch, layer))
            self.faders[layer].valueChanged.connect(partial(self._fade, layer))
        layers.changed.connect(self._refresh)

    @property
    def tab_stops(self) -> list[QWidget]:
        return [*(w for layer in Layer for w in (self.switches[layer], self.faders[layer])), self.reset]

    def set_needs_links(self, needs_links: bool) -> None:
        """Shows the links for a page that is about the mesh, whatever was chosen for the other pages."""
        if needs_links != self._needs_links:
            self._needs_links = needs_links
            self._refresh()

    def _switch(self, layer: Layer, *_: object) -> None:
        self._layers.set_state(
            layer, LayerState(self.switches[layer].isChecked(), self.faders[layer].value())
        )

    def _fade(self, layer: Layer, percent: int) -> None:
        self._layers.set_state(layer, self._layers.state(layer)._replace(percent=percent))

    def _refresh(self) -> None:
        for layer, opacity in self._layers.opacities(self._needs_links).items():
            self.switches[layer].setChecked(opacity > 0)
            self.faders[layer].setEnabled(opacity > 0)
            self.faders[layer].setValue(self._layers.state(layer).percent)
        self.switches[Layer.LINKS].setEnabled(not self._needs_links)
