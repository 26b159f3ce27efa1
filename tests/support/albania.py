"""The Albanian common points, read without the code under test, and small recipes made of them."""

import csv

import numpy as np

from rtktrans.model.loading import SHIPPED_GRIDS

with (SHIPPED_GRIDS / "common-points.csv").open(encoding="utf-8") as _file:
    ROWS = list(csv.DictReader(_file))

HEAD = """
name = "trial"
local_crs = "EPSG:2462"
gnss_crs = "EPSG:4258"
"""
POINTS = '[[points]]\nfile = "shipped:common-points.csv"\n'
HELMERT = """
[plan.helmert]
translation_m = [-44.183, -0.580, -38.489]
rotation_arcsec = [-2.3867, -2.7072, 3.5196]
scale_ppm = -8.2703
convention = "coordinate-frame"
"""
GEOID = 'geoid = "shipped:egm2008-albania.csv"\n'
OWN = '[[points]]\nfile = "own.csv"\n'
HEADINGS = ["id", "etrs89_lat", "etrs89_lon", "etrs89_h", "alb86_n", "alb86_e", "alb86_height"]
TABLE = [[row[heading] for heading in HEADINGS] for row in ROWS[::6]]


def text(header, table=TABLE, delimiter=","):
    return "\n".join(delimiter.join(row) for row in [header.split(), *table]) + "\n"


def columns(*names, rows=ROWS):
    return np.array([[float(row[name]) for name in names] for row in rows])


def recipe(plan="", height=None, points=POINTS, head=HEAD, helmert=HELMERT):
    """On a coarse grid, which is quick."""
    text = f"{head}{points}[plan]\nspacing_deg = 0.05\n{plan}\n{helmert}"
    return text if height is None else f"{text}[height]\nspacing_deg = 0.05\n{height}\n"


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return f'[[points]]\nfile = "{path.name}"\n'
