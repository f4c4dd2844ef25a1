"""The kinds of link that LeakDesk offers. A new kind is a subclass of `Link` and an entry here."""

from leakdesk.links.link import Link
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.links.wirelesshart.link import WhartLink

# In the order that the Connect dialog lists them. The first takes any port that no other claims.
LINK_TYPES: list[type[Link]] = [ManagerLink, WhartLink]


def link_type_for(port: str) -> type[Link]:
    return next((link_type for link_type in LINK_TYPES if link_type.kind.claims(port)), LINK_TYPES[0])
