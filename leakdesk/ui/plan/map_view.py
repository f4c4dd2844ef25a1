"""The plan as a map: it draws a scene, zooms, and holds the buttons, the layers and the mote's card."""

from PySide6.QtCore import QPoint, QPointF, QRect, Qt
from PySide6.QtGui import QFont, QFontMetrics, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QWidget

from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.ui import theme
from leakdesk.ui.plan.background import Background
from leakdesk.ui.plan.controls import LayerPanel, icon_button
from leakdesk.ui.plan.label_layout import Box, Priority
from leakdesk.ui.plan.layers import Layer, Layers
from leakdesk.ui.plan.legend import site_area
from leakdesk.ui.plan.mote_card import MoteCard
from leakdesk.ui.plan.mote_marks import MoteMarks
from leakdesk.ui.plan.painter import PlanPainter
from leakdesk.ui.plan.projection import Projection, fitted
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import column
from leakdesk.ui.widgets.focus import order_tabs

ZOOM_STEP = 1.4
_LABEL_ROOM_LINES = 2.4  # around the outer motes, in heights of a line of text
_URGENT_WEIGHT = 20  # the card would rather cover this many calm motes than one in gas or in doubt


class MapView(QAbstractScrollArea):
    def __init__(self, layers: Layers | None = None) -> None:
        super().__init__()
        self.setAccessibleName("Site plan")
        self.setMinimumWidth(250)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.shown = Scene()
        self.drawn: PlanPainter | None = None  # the latest frame
        self.projection = Projection()
        self.layers = layers or Layers()
        self._background = Background()
        self._fitted: Site | None = Site()  # until the user zooms or pans
        self._card_id: int | None = None
        self.layers_button = icon_button("Layers (L)", "layers-outline", self.toggle_layers)
        self.zoom_in_button = icon_button("Zoom in (+)", "plus", lambda: self.zoom(ZOOM_STEP))
        self.zoom_out_button = icon_button("Zoom out (-)", "minus", lambda: self.zoom(1 / ZOOM_STEP))
        self.fit_button = icon_button(
            "Fit the plan (Ctrl+0)", "fit-to-screen-outline", lambda: self.fit(self.shown.snapshot.site)
        )
        buttons = (self.zoom_in_button, self.zoom_out_button, self.fit_button, self.layers_button)
        self._buttons = QWidget(self)
        self._buttons.setLayout(layout := column(*buttons))
        layout.setSpacing(2)
        self._buttons.adjustSize()
        self.layer_panel, self.card = LayerPanel(self, self.layers), MoteCard(self)
        order_tabs(self, *buttons, *self.layer_panel.tab_stops, self.card.close_button)
        self.layer_panel.dismissed.connect(self.toggle_layers)
        self.card.dismissed.connect(self.close_card)
        self.layers.changed.connect(self.redraw)

    def show_scene(self, scene: Scene) -> None:
        rescaled, self.shown = scene.text_scale != self.shown.text_scale, scene
        if rescaled:
            self._lay_out()
        self.layer_panel.set_needs_links(scene.shows_links)
        self._refresh_card()
        self.redraw()

    def set_picture(self, levels: list[QImage]) -> None:
        self._background.set_picture(levels)
        self.redraw()

    def redraw(self) -> None:
        self.viewport().update()

    def fit(self, site: Site) -> None:
        """Shows the whole site, also as the widget changes size, until the user zooms or pans."""
        self._fitted = site
        self._lay_out()

    def zoom(self, factor: float, about_px: QPointF | None = None) -> None:
        """About the selected mote if no point is given and that mote is in view, or else about the middle."""
        if about_px is None:
            about_px = self.middle_px
            view = self.shown.snapshot.view_of(self.shown.selected_id)
            if view and view.position and self.holds(at := self.to_px(view.position)):
                about_px = at
        self._move_to(self.projection.zoomed(factor, about_px))

    def pan(self, by_px: QPointF) -> None:
        self._move_to(self.projection.panned(by_px))

    def to_px(self, position: Position) -> QPointF:
        return self.projection.to_px(position)

    def to_position(self, px: QPointF) -> Position:
        return self.projection.to_position(px)

    def holds(self, px: QPointF) -> bool:
        return self.viewport().rect().toRectF().contains(px)

    @property
    def middle_px(self) -> QPointF:
        return self.viewport().rect().toRectF().center()

    def toggle_layers(self) -> None:
        opening = self.layer_panel.isHidden()
        (self.layer_panel.switches[Layer.DRAWING] if opening else self).setFocus()
        self.layer_panel.setVisible(opening)
        self.layer_panel.raise_()
        self._place_panels()
        self.redraw()

    def open_card(self, mote_id: int) -> None:
        """Shows a mote's card, which stays while that mote is selected."""
        self._card_id = mote_id
        self._refresh_card()
        self._place_panels()
        self.redraw()

    def close_card(self) -> None:
        self._card_id = None
        if self.card.close_button.hasFocus():
            self.setFocus()
        self.card.hide()
        self.redraw()

    def scene_to_draw(self) -> Scene:
        return self.shown

    def paintEvent(self, event: QPaintEvent) -> None:
        scene, size = self.scene_to_draw(), self.viewport().size()
        opacities = self.layers.opacities(scene.shows_links)
        panels = [w.geometry() for w in (self._buttons, self.layer_panel, self.card) if not w.isHidden()]
        ground = self._background.pixmap(
            scene.snapshot.site, self.projection, size, self.devicePixelRatioF(), opacities
        )
        with QPainter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, ground)
            painter.setFont(self._font())
            self.drawn = PlanPainter(painter, size, self.projection, scene, opacities)
            self.drawn.draw([Box(box.x(), box.y(), box.width(), box.height()) for box in panels])

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._fitted is None and event.oldSize().isValid():  # the middle stays in the middle
            growth = event.size() - event.oldSize()
            self.projection = self.projection.panned(QPointF(growth.width(), growth.height()) / 2)
        self._lay_out()

    def _font(self) -> QFont:
        font = self.font()
        font.setPixelSize(round(self.fontInfo().pixelSize() * self.shown.text_scale))
        return font

    def _site_area(self) -> QRect:
        return site_area(self.viewport().size(), QFontMetrics(self._font()).height()).toRect()

    def _lay_out(self) -> None:
        if self._fitted is not None:
            room_px = _LABEL_ROOM_LINES * QFontMetrics(self._font()).height()
            self.projection = fitted(self._fitted, self._site_area().toRectF(), room_px)
        self._place_panels()
        self.redraw()

    def _move_to(self, projection: Projection) -> None:
        self.projection, self._fitted = projection, None
        self.redraw()

    def _refresh_card(self) -> None:
        if self._card_id is None:
            return
        view = self.shown.snapshot.view_of(self._card_id)
        if view and self._card_id == self.shown.selected_id:
            self.card.show_mote(view, self.shown.snapshot)
            self.card.show()
        else:
            self.close_card()

    def _place_panels(self) -> None:
        area, buttons, layers = self._site_area(), self._buttons, self.layer_panel
        buttons.move((area.right() + self.width() - buttons.width()) // 2, area.bottom() - buttons.height())
        layers.move(
            max(buttons.x() - layers.width() - theme.GAP_PX, 0), max(area.bottom() - layers.height(), 0)
        )
        if self.card.isHidden():
            return
        marks, size = MoteMarks(self.shown, self.projection).marks, self.card.sizeHint()

        def covered(corner: QPoint) -> int:
            box = Box(corner.x() - 10, corner.y() - 10, size.width() + 20, size.height() + 20)
            return sum(
                _URGENT_WEIGHT if mark.priority <= Priority.DOUBT or mark.view.mote.id == self._card_id else 1
                for mark in marks
                if box.holds(mark.x, mark.y)
            )

        line_px = QFontMetrics(self._font()).height()
        area.adjust(0, 2 * line_px, 0, -line_px - theme.GAP_PX)  # for a notice, and one more row of the key
        xs, ys = (area.left(), area.right() - size.width()), (area.top(), area.bottom() - size.height())
        self.card.move(min((QPoint(x, y) for x in xs for y in ys), key=covered))
