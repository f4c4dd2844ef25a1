"""What the crew reads: the banner, and the strip under the plan."""

import pytest

from leakdesk.ui import theme
from tests.ui.monitor.test_release_panel import Site
from tests.ui.user import count_pixels


@pytest.fixture
def site(user, tmp_path):
    return Site(user, tmp_path / "a.leakdesk")


def test_an_alarm_gives_the_concentration_and_what_to_do_with_the_detectors_one_click_away(site, user):
    banner = user.window.banner
    height_px = banner.height()
    site.read(0.3, 0.3, 0.3)
    assert banner.highest.text() == "3000 ppm"
    assert banner.detail.text().startswith("No release is running: treat it as a real leak.")
    assert "%LEL since" not in banner.detail.text() and not banner.details.isVisible()
    user.press("Details")
    assert banner.details.isVisible() and "10 %LEL since" in banner.details.text()
    site.read(0.9)
    assert banner.detail.text().startswith("Stop the gas and clear the area.")
    assert banner.height() == height_px


def test_flowing_gas_and_an_overdue_release_fill_the_strip_in_every_workspace(site, user):
    strip = user.window.monitor.strip
    user.type(site.panel.form.duration_s, 8)
    site.start()
    assert strip.state.font().pixelSize() == theme.DISTANT_PX
    user.tab("Install")
    site.read(0.0)
    assert strip.isVisible() and strip.state.text().startswith("GAS FLOWING")
    assert count_pixels(strip, theme.RELEASE_GROUND) > strip.width() * strip.height() / 2
    assert strip.state.fontMetrics().horizontalAdvance(strip.state.text()) <= strip.state.width()
    site.read(*[0.0] * 12)
    assert strip.state.text().startswith("SHUT THE VALVE") and strip.state.text().endswith("over")
