"""What a calibration gives back. Each outcome has a code, so that any language can word it."""

from typing import Literal

import msgspec

from rtktrans.errors import DataError
from rtktrans.model.sites.site import Site

Part = Literal["plan", "height"]
Method = Literal["auto", "shift", "similarity"]
HeightMethod = Literal["auto", "shift", "tilt"]

MarkStatus = Literal["used", "kept", "contradicted", "dropped"]
"""``kept`` is contradicted, but used at the user's wish. ``dropped`` is the user's choice."""

RefusalCode = Literal[
    "no_marks",
    "too_many_marks",
    "bad_mark",
    "unknown_mark",
    "kept_and_dropped",
    "bad_name",
    "outside_model",
    "too_large",
    "marks_disagree",
    "too_few_for_method",
    "too_steep",
]
Cause = Literal[
    "lat_lon_swapped",
    "north_east_swapped",
    "krgjsh_coordinates",
    "utm_coordinates",
    "packed_angles",
    "other_datum",
    "uncorrected_fix",
    "heights_swapped",
    "same_height_twice",
    "antenna_height",
    "other_height_datum",
]
NoticeCode = Literal[
    "one_mark",
    "two_marks",
    "marks_on_a_line",
    "wide_scatter",
    "large_shift",
    "no_height_model",
    "repeated_mark",
]


class SiteRefusal(msgspec.Struct, frozen=True):
    """Why no site was made."""

    code: RefusalCode
    part: Part | None = None
    marks: tuple[str, ...] = ()
    size_m: float | None = None
    """How large the correction or the disagreement is."""
    cause: Cause | None = None
    """The likely cause of ``too_large`` or ``outside_model``."""
    suspect: str | None = None
    """The mark most likely to be wrong, where the others are too few to prove it."""


class CalibrationRefused(DataError):
    """Marks from which no site can be trusted. The message is ``refusal`` in English."""

    def __init__(self, refusal: SiteRefusal) -> None:
        super().__init__(refusal)
        self.refusal = refusal

    def __str__(self) -> str:
        return _refusal_text(self.refusal)


class SiteNotice(msgspec.Struct, frozen=True):
    """Something to know about a site that was made."""

    code: NoticeCode
    part: Part | None = None
    marks: tuple[str, ...] = ()


class PlanResult(msgspec.Struct, frozen=True):
    """A mark's known ALB86 coordinates minus computed ones, as north and east."""

    status: MarkStatus
    model_m: tuple[float, float]
    """With the model alone."""
    residual_m: tuple[float, float]
    """With the site."""
    left_out_m: tuple[float, float] | None
    """With a site from the other marks; None if there are no others."""


class HeightResult(msgspec.Struct, frozen=True):
    """A mark's known levelled height minus computed ones, as in ``PlanResult``."""

    status: MarkStatus
    model_m: float
    residual_m: float
    left_out_m: float | None


class MarkResult(msgspec.Struct, frozen=True):
    """How one mark fits. A part is None if the mark lacks it, or the model cannot judge it."""

    id: str
    plan: PlanResult | None
    height: HeightResult | None


class Calibration(msgspec.Struct, frozen=True):
    """A site, and how its marks fit it."""

    site: Site
    marks: tuple[MarkResult, ...]
    notices: tuple[SiteNotice, ...]
    sigma_plan_m: float | None
    sigma_height_m: float | None
    """The site's sigmas at its centre."""
    reach_m: float
    """No coordinate changes further than this from the extent."""


MOST_MARKS = 500

_CAUSES: dict[Cause | None, str] = {
    None: "check the latitude and longitude, which are decimal degrees",
    "lat_lon_swapped": "latitude and longitude seem swapped; exchange the two columns",
    "north_east_swapped": (
        "north and east seem swapped; exchange the two columns (in Albania X is north)"
    ),
    "krgjsh_coordinates": "n and e seem to be KRGJSH; give the known coordinates in ALB86",
    "utm_coordinates": "n and e seem to be UTM; give the known coordinates in ALB86",
    "packed_angles": "the angles seem to be packed as dd.mmssss; give decimal degrees",
    "other_datum": (
        "the marks seem paired with the wrong points, or lat and lon are in another datum; "
        "check the ids, and that the receiver gives ETRS89"
    ),
    "uncorrected_fix": (
        "the likely cause is a fix without RTK, a base set up on unsurveyed coordinates, or "
        "marks in another datum than ALB86; measure them again with a fixed ALBCORS solution"
    ),
    "heights_swapped": "the ellipsoidal and levelled heights seem swapped; exchange the columns",
    "same_height_twice": (
        "both heights seem to be on one surface; h must be the ellipsoidal height, with the "
        "receiver's geoid separation added back"
    ),
    "antenna_height": (
        "the likely cause is the antenna height, left in or taken off twice; h must be that of "
        "the mark itself"
    ),
    "other_height_datum": (
        "the known heights seem to count from another zero than sea level; leave them empty to "
        "calibrate the plan alone"
    ),
}
_TEXTS: dict[RefusalCode, str] = {
    "no_marks": "no mark is left that has n and e, or both heights; a site needs at least one",
    "too_many_marks": f"a site takes up to {MOST_MARKS} marks; use `rtktrans fit --add` for more",
    "bad_mark": "{marks}: a number is not finite, or one of n and e is missing; mend the list",
    "unknown_mark": "no mark is named {marks}; give an id from the list",
    "kept_and_dropped": "{marks} cannot be both kept and dropped; choose one",
    "bad_name": (
        "a site's name must be 1 to 48 ASCII letters, digits and . _ + -, starting with a letter "
        "or digit; give another --name"
    ),
    "outside_model": "{marks}: the place is outside the model; {cause}",
    "too_large": (
        "{marks}: the {part} differs from the model's by {size_m:.2f} m, and a site corrects "
        "only decimetres; {cause}"
    ),
    "marks_disagree": (
        "marks {marks} disagree by {size_m:.2f} m in {part}, and there are too few good marks to "
        "tell which is wrong{suspect}; measure another mark, or choose with --drop ID or --keep ID"
    ),
    "too_few_for_method": (
        "that method needs two {part} marks or more, apart from each other; add marks, or use "
        "the method auto"
    ),
    "too_steep": (
        "the marks ask for a {part} correction that changes by {size_m:.1f} m a kilometre, which "
        "no survey does; use marks further apart, or the method shift"
    ),
}
_MARKS_NAMED = 8


def _refusal_text(refusal: SiteRefusal) -> str:
    marks = ", ".join(refusal.marks[:_MARKS_NAMED])
    if len(refusal.marks) > _MARKS_NAMED:
        marks += f" and {len(refusal.marks) - _MARKS_NAMED} more"
    return _TEXTS[refusal.code].format(
        marks=marks,
        part=refusal.part,
        size_m=refusal.size_m,
        cause=_CAUSES[refusal.cause],
        suspect=f" ({refusal.suspect} is the most likely)" if refusal.suspect else "",
    )
