"""Write the demonstration's estate into examples/: python -m tools.examples"""

from pathlib import Path

from ezdxf import options
from ezdxf.filemanagement import new

from rtktrans.config.schema import Config
from rtktrans.service.demo import estate
from rtktrans.service.setup import prepare

_TEXT_HEIGHT_M = 1.0


def write_examples(folder: Path) -> None:
    """Write the marks, the corners, and a drawing of the parcels with their corners' names."""
    model = prepare(Config(), None).model
    (folder / "marks.csv").write_text(estate.marks_list(model), encoding="utf-8")
    (folder / "corners.csv").write_text(estate.corners_list(), encoding="utf-8")

    drawing = new("R12", units=0)  # the shortest kind of DXF, which every program reads
    space = drawing.modelspace()
    for ring in estate.PARCELS:
        vertices = [(place.imag, place.real) for place in ring]
        space.add_polyline2d(vertices, close=True, dxfattribs={"layer": "PARCELS"})
    for name, place in estate.CORNERS.items():
        text = space.add_text(name, height=_TEXT_HEIGHT_M, dxfattribs={"layer": "NAMES"})
        text.set_placement((place.imag, place.real))
    drawing.saveas(folder / "parcels.dxf")


if __name__ == "__main__":
    options.write_fixed_meta_data_for_testing = True  # no date, so that it never differs
    write_examples(Path(__file__).parents[1] / "examples")
