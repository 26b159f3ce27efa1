"""Marks that are listed more than once.

Surveyors occupy a mark several times. Every occupation has the same error in the known coordinates,
so as separate marks they would outvote the others, and claim a sigma that they cannot prove.
"""

from collections.abc import Collection, Sequence
from math import dist
from statistics import fmean

import msgspec

from rtktrans.model.sites.site import Mark, metres_per_degree

# Occupations that differ by more stay apart, so that the other marks can tell which is wrong.
_SAME_PLACE_M = 0.06
_SAME_HEIGHT_M = 0.08


def merged(marks: Sequence[Mark], chosen: Collection[str]) -> tuple[list[Mark], tuple[str, ...]]:
    """Average the occupations of each mark. Return the marks, and the ids of the rows merged away.

    A row that the user has ``chosen`` to keep or drop is merged only with rows of its own id.
    """
    groups: list[list[Mark]] = []
    by_known: dict[object, list[list[Mark]]] = {}
    repeated = []
    for mark in marks:
        choice = mark.id if mark.id in chosen else None
        known = mark.alb86_north_m, mark.alb86_east_m, mark.levelled_height_m, choice
        alike = by_known.setdefault(known, [])
        group = next((group for group in alike if _measure_alike(group[0], mark)), None)
        if group is None:
            groups.append([mark])
            alike.append(groups[-1])
        else:
            group.append(mark)
            repeated.append(mark.id)
    return [_mean(group) for group in groups], tuple(dict.fromkeys(repeated))


def _measure_alike(first: Mark, second: Mark) -> bool:
    north_m_per_deg, east_m_per_deg = metres_per_degree(first.lat_deg)
    places_m = [(m.lat_deg * north_m_per_deg, m.lon_deg * east_m_per_deg) for m in (first, second)]
    heights_m = _heights_m([first, second])
    heights_agree = len(heights_m) < 2 or abs(heights_m[0] - heights_m[1]) <= _SAME_HEIGHT_M
    return heights_agree and dist(*places_m) <= _SAME_PLACE_M


def _mean(occupations: Sequence[Mark]) -> Mark:
    if len(occupations) == 1:
        return occupations[0]
    heights_m = _heights_m(occupations)
    return msgspec.structs.replace(
        occupations[0],
        lat_deg=round(fmean(mark.lat_deg for mark in occupations), 11),
        lon_deg=round(fmean(mark.lon_deg for mark in occupations), 11),
        ellipsoidal_height_m=round(fmean(heights_m), 5) if heights_m else None,
    )


def _heights_m(marks: Sequence[Mark]) -> list[float]:
    return [mark.ellipsoidal_height_m for mark in marks if mark.ellipsoidal_height_m is not None]
