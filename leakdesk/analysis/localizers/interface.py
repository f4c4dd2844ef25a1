"""What a localizer is. A new one subclasses `Localizer` and is added to the registry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from leakdesk.analysis.block import Block
from leakdesk.model.estimate import Estimate
from leakdesk.model.parameters import Section
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.trial import Alarm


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

    @classmethod
    def register(cls, settings: Settings) -> Register:
        """A new register, for one run over a site's data."""
        return Register(lambda: cls(settings))

    @abstractmethod
    def take(self, block: Block) -> None: ...

    @abstractmethod
    def locate(self, site: Site, time_ms: int) -> Estimate | None: ...


class Register:
    """What a kind of localizer keeps from one alarm to the next. This one keeps nothing."""

    tells_sources_apart: ClassVar[bool] = False

    def __init__(self, make: Callable[[], Localizer]) -> None:
        self._make_plain = make

    def localizer_maker(self, time_ms: int) -> Callable[[], Localizer]:
        """Makes the localizers of an alarm that is raised now.

        They know only what was known at this moment.
        """
        return self._make_plain

    def identify(self, estimate: Estimate, site: Site, raised_ms: int) -> tuple[Estimate, int | None]:
        """The estimate pooled with a known source that it fits, and that source's id, if there is one."""
        return estimate, None

    def keep(self, alarm: Alarm, estimate: Estimate) -> None:
        """Learn from an alarm that has cleared, and from its own estimate."""

    def restore(self, source: Source) -> None:
        """Take in a source from data that will not be analysed again."""
