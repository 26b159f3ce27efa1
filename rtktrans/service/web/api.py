"""`/api/rovers`: the latest state, as JSON or GeoJSON."""

from typing import Any

from rtktrans.service.hub import Hub, Latest


def _selected(hub: Hub, names: frozenset[str] | None) -> list[Latest]:
    return [hub.rovers[name] for name in sorted(hub.rovers) if names is None or name in names]


def rovers(hub: Hub, names: frozenset[str] | None) -> dict[str, Any]:
    """List each rover's latest messages. `position` is null unless its state is `ok`."""
    entries = [
        {
            "rover": latest.status.rover,
            "state": latest.status.state,
            "status": latest.status,
            "position": latest.position,
            "stations": list(latest.stations.values()),
        }
        for latest in _selected(hub, names)
    ]
    return {"rovers": entries}


def rovers_geojson(hub: Hub, names: frozenset[str] | None) -> dict[str, Any]:
    """Make a point of each rover that has had a position. Properties are flat, for QGIS."""
    features = []
    for latest in _selected(hub, names):
        position = latest.position or latest.status.last_position
        if position is None:
            continue
        etrs89 = position.etrs89
        krgjsh = position.krgjsh
        alb86 = position.alb86
        sigma = position.sigma
        properties = {
            "rover": position.rover,
            "state": latest.status.state,
            "time": position.time,
            "fix": position.fix,
            "satellites": position.satellites,
            "correction_age": position.correction_age,
            "h": etrs89.h,
            "krgjsh_n": krgjsh and krgjsh.n,
            "krgjsh_e": krgjsh and krgjsh.e,
            "alb86_n": alb86 and alb86.n,
            "alb86_e": alb86 and alb86.e,
            "height": position.height,
            **{f"sigma_{name}": getattr(sigma, name) for name in sigma.__struct_fields__},
            "coverage": position.coverage,
            "sheet": position.sheet,
            "model": position.model,
            "warnings": " ".join(position.warnings),
            "site": position.site,
            "late_by": position.late_by,
        }
        geometry = {"type": "Point", "coordinates": [etrs89.lon, etrs89.lat]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}
