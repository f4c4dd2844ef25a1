"""What a localizer is. A new one subclasses `Localizer` and is added to the registry."""

from abc import ABC, abstractmethod
from typing import ClassVar

from leakdesk.analysis.block import Block
from leakdesk.model.estimate import Estimate
from leakdesk.model.parameters import Section
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site


class Localizer(ABC):
    """One is made for each alarm. Its estimate must not depend on how the steps were split into blocks."""

    name: ClassVar[str]
    description: ClassVar[str]  # for reports
    settings_type: ClassVar[type[Section]] = Section
    uses_wind: ClassVar[bool] = False
    is_quick: ClassVar[bool] = True  # a sweep over slow ones is shared between processes

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @classmethod
    def lookback_steps(cls, settings: Settings) -> int:
        """How many steps from before the alarm it is given first."""
        return 0

    @abstractmethod
    def take(self, block: Block) -> None: ...

    @abstractmethod
    def locate(self, site: Site, time_ms: int) -> Estimate | None: ...
