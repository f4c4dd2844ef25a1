"""The detectors, by name."""

from collections.abc import Mapping

from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.detectors.interface import Detector
from leakdesk.analysis.detectors.threshold import HighThreshold, Threshold
from leakdesk.analysis.detectors.two_stage.detector import TwoStage

# Best first: the crew goes by the first one that sounds.
_KINDS: tuple[type[Detector], ...] = (Adaptive, TwoStage, Threshold)

DETECTORS: Mapping[str, type[Detector]] = {kind.name: kind for kind in _KINDS}
LIVE_DETECTORS: Mapping[str, type[Detector]] = {**DETECTORS, HighThreshold.name: HighThreshold}
