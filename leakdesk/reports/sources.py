"""The table of sources, which the trial and status reports share."""

from collections.abc import Iterator, Sequence

from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.reports.document import Block, Heading, Text, plain_grid
from leakdesk.review.source_table import SOURCE_COLUMNS, source_row

_MOST_LISTED = 100


def sources_section(sources: Sequence[Source], site: Site, title: str = "Sources") -> Iterator[Block]:
    if not sources:
        return
    yield Heading(title)
    yield Text(
        "A source is one leak, over all the alarms that it caused. Its radius and the range of its rate each "
        "hold the truth about nine times in ten. Only an end by clean air shows that the leak stopped."
        + f" Only the last {_MOST_LISTED} are listed."
        * (len(sources) > _MOST_LISTED)
    )
    yield plain_grid(SOURCE_COLUMNS, [source_row(source, site) for source in sources[-_MOST_LISTED:]])
