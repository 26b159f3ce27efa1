"""What an export cannot hold of a job, counted and put into words."""

from rtktrans.jobs.export.contents import Contents
from rtktrans.jobs.export.words import WORDS

_MOST_NAMES = 5
_LONGEST_NAME = 20


def losses(contents: Contents, form: str, language: str) -> list[str]:
    """Return a sentence for each kind of loss in this format, with its count and first names."""
    outside = [point.id for point in contents.points if contents.place(point) is None]
    parcels = [parcel.name for parcel in contents.parcels]
    lost = {"outside_left_out" if form == "dxf" else "outside_no_grid": outside}
    if form in ("csv", "xlsx"):
        lost["parcels_left_out"] = parcels
    elif form == "dxf":
        from rtktrans.pointfiles.writers.dxf import holds_whole

        texts = [(point.id, point.code) for point in contents.points if contents.place(point)]
        texts += [(name, "") for name in parcels]
        lost["texts_cut"] = [
            name for name, code in texts if not (holds_whole(name) and holds_whole(code))
        ]
    return [
        WORDS[language][key].format(count=len(names), names=_first_of(names))
        for key, names in lost.items()
        if names
    ]


def _first_of(names: list[str]) -> str:
    shown = [name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..." for name in names]
    return ", ".join(shown[:_MOST_NAMES] + ["..."] * (len(names) > _MOST_NAMES))
