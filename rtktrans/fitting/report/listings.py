"""The CSV files of a model folder."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np

from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.geodesy.crs import Crs
from rtktrans.model.manifest import CommonPoint
from rtktrans.pointfiles.common_points.reader import CommonPoints
from rtktrans.protocols.csv_text import spreadsheet_text


def points_csv(points: CommonPoints, local: Crs, assessments: Sequence[Assessment]) -> bytes:
    """List every common point, with the columns of ``CommonPoint``."""
    statuses = {name: np.full(len(points), "absent", dtype=object) for name in ("plan", "height")}
    for each in assessments:
        statuses[each.component.name][each.component.rows] = each.statuses
    columns = [
        points.ids,
        *([f"{angle:.9f}" for angle in axis] for axis in points.gnss_deg.T),
        points.ellipsoidal_height_m,
        *local.to_projected(points.local_deg).T,
        points.levelled_height_m,
        *statuses.values(),
    ]
    return _csv(CommonPoint.__struct_fields__, zip(*columns, strict=True))


def residuals_csv(assessment: Assessment) -> bytes:
    """List each point minus the model: through the grid, and when the point was left out."""
    axes = ["north_m", "east_m"] if assessment.component.name == "plan" else ["m"]
    header = ["id", "status", *(f"grid_{axis}" for axis in axes)]
    columns = [assessment.ids, assessment.statuses, *assessment.residuals_m.T]
    if left_out := assessment.left_out:
        header += [f"left_out_{axis}" for axis in (*axes, "sigma_m")]
        columns += [*left_out.errors_m.T, left_out.sigmas_m]
    return _csv(header, zip(*columns, strict=True))


def conflicts_csv(assessment: Assessment) -> bytes:
    """List the pairs of close points that disagree, worst first."""
    ids = assessment.ids
    statuses = assessment.statuses
    return _csv(
        ["first", "first_status", "second", "second_status", "apart_m", "difference_m"],
        (
            [ids[first], statuses[first], ids[second], statuses[second], *metres]
            for first, second, *metres in assessment.conflicts
        ),
    )


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Write rows as CSV. Numbers get four decimals, NaN is empty, and text stays text."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:z.4f}" if math.isfinite(value) else ""
        return spreadsheet_text(str(value))

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    for row in rows:
        writer.writerow([cell(value) for value in row])
    return text.getvalue().encode()
