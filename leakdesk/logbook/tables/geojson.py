"""A site and its sources as GeoJSON (RFC 7946), for a map program."""

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.source import Source, sources_of
from leakdesk.model.trial import Alarm

GEOJSON_FILE = "site.geojson"
_DECIMALS = 8  # of a degree, which is about a millimetre


def site_geojson(site: Site, alarms: Sequence[Alarm], simulated: bool) -> bytes:
    """The placed motes, the marks, and the sources behind those alarms."""
    if (origin := site.origin) is None:
        raise InputError(
            "GeoJSON needs the latitude and longitude of the site's origin. "
            "Enter them under Site details, or give --origin LATITUDE,LONGITUDE."
        )
    features = [
        _point(origin, mote.position, kind="mote", name=mote.label, mac=mote.mac)
        for mote in site.motes
        if mote.position
    ]
    for mark in site.marks:
        if mark.kind is MarkKind.ZONE and len(mark.points) >= 3:
            ring = [_coordinates(origin, corner) for corner in _anticlockwise_ring(mark.points)]
            features.append(_feature("Polygon", [ring], {"kind": mark.kind, "name": mark.name}))
        else:
            features.append(_point(origin, mark.position, kind=mark.kind, name=mark.name))
    for detector in dict.fromkeys(alarm.detector for alarm in alarms):
        for source in _sources([alarm for alarm in alarms if alarm.detector == detector]):
            details = {
                **source.to_json(),
                "kind": "source",
                "name": f"Source {source.id}",
                "detector": detector,
            }
            features.append(_point(origin, source.position, **details))
    for feature in features:
        feature["properties"]["simulated"] = simulated
    return json.dumps(
        {"type": "FeatureCollection", "features": features}, ensure_ascii=False, indent=1
    ).encode()


def _sources(alarms: list[Alarm]) -> tuple[Source, ...]:
    """The sources. Where the localizer cannot tell leaks apart, each located alarm stands as one."""
    unused_ids = count(max((alarm.source or 0 for alarm in alarms), default=0) + 1)
    located = (alarm for alarm in alarms if alarm.position)
    return sources_of(a if a.source is not None else replace(a, source=next(unused_ids)) for a in located)


def _point(origin: GeoPoint, at: Position, /, **properties: Any) -> dict[str, Any]:
    """The height is a property, because GeoJSON's third coordinate is not a height above the ground."""
    return _feature(
        "Point", _coordinates(origin, at), properties | {"x_m": at.x_m, "y_m": at.y_m, "z_m": at.z_m}
    )


def _feature(shape: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }


def _coordinates(origin: GeoPoint, position: Position) -> list[float]:
    point = origin.shifted(complex(position))
    return [round(point.longitude_deg, _DECIMALS), round(point.latitude_deg, _DECIMALS)]


def _anticlockwise_ring(corners: Sequence[Position]) -> list[Position]:
    ring = [*corners, corners[0]]
    area = sum(a.x_m * b.y_m - b.x_m * a.y_m for a, b in pairwise(ring))
    return ring if area >= 0 else ring[::-1]
