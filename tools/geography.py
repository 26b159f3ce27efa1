"""Make the map's built-in layer from Natural Earth's 1:10 million data, which is public domain.

Debian ships the data in libmagics++-data, and ogr2ogr in gdal-bin:

    python tools/geography.py /usr/share/magics/10m > rtktrans/dashboard/geography.json
"""

import json
import subprocess
import sys
from pathlib import Path

WEST, SOUTH, EAST, NORTH = 14.5, 37.5, 25.5, 44.8
DECIMALS = 3  # 100 m, finer than the data
# Natural Earth spells these without their accents, or in English.
SPELLINGS = {"Tirana": "Tiranë"} | {
    name.replace("ë", "e").replace("ç", "c").replace("Ç", "C"): name
    for name in (
        *("Krujë", "Lushnjë", "Pukë", "Kukës", "Sarandë", "Ersekë", "Korçë", "Çorovodë"),
        *("Tepelenë", "Përmet", "Gjirokastër", "Lezhë", "Rrëshen", "Vlorë", "Durrës", "Shkodër"),
    )
}

_WINDOW = f"BuildMbr({WEST}, {SOUTH}, {EAST}, {NORTH})"
_BORDERS = "ne_10m_admin_0_boundary_lines_land"


def main(folder: Path) -> None:
    """Print one GeoJSON feature a line, each with its `kind`."""

    def clipped(layer: str, condition: str = "1") -> str:
        return (
            f"(SELECT ST_Union(ST_Intersection(geometry, {_WINDOW})) "
            f"FROM {layer} WHERE ST_Intersects(geometry, {_WINDOW}) AND {condition})"
        )

    land, borders = clipped("ne_10m_land"), clipped(_BORDERS)
    # The data has no countries, so the land is cut along the borders, and Tirana picks the piece.
    cut = f"(SELECT ST_Difference({land}, ST_Buffer({borders}, 0.0004, 1)) AS pieces)"
    numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 500)"
    mainland = (
        f"({numbers} SELECT ST_GeometryN(pieces, i) AS piece FROM {cut} CROSS JOIN n "
        "WHERE ST_Contains(piece, MakePoint(19.82, 41.33)) = 1 LIMIT 1)"
    )
    shapes = {
        "land": f"ST_SimplifyPreserveTopology({land}, 0.003)",
        "border": f"ST_Simplify({borders}, 0.003)",
        "albania": f"ST_Simplify({mainland}, 0.001)",
        "county": clipped("ne_10m_admin_1_states_provinces_lines", "adm0_a3 = 'ALB'"),
    }
    features = [
        _query(folder, f"SELECT '{kind}' AS kind, {shape} AS geometry")[0]
        for kind, shape in shapes.items()
    ]
    towns = _query(
        folder,
        "SELECT 'town' AS kind, name, pop_max AS population, geometry "
        "FROM ne_10m_populated_places_simple WHERE adm0_a3 = 'ALB' ORDER BY pop_max DESC",
    )
    for town in towns:
        name = town["properties"]["name"]
        town["properties"]["name"] = SPELLINGS.get(name, name)
    lines = (json.dumps(f, separators=(",", ":"), ensure_ascii=False) for f in features + towns)
    print('{"type":"FeatureCollection","source":"Natural Earth, public domain","features":[')
    print(",\n".join(lines) + "]}")


def _query(folder: Path, sql: str) -> list[dict]:
    command = ["ogr2ogr", "-f", "GeoJSON", "-lco", f"COORDINATE_PRECISION={DECIMALS}"]
    command += ["-dialect", "sqlite", "-sql", sql, "/vsistdout/", str(folder)]
    return json.loads(subprocess.check_output(command))["features"]


if __name__ == "__main__":
    main(Path(sys.argv[1]))
