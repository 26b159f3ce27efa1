"""A model's report: one HTML page that needs no other file."""

import base64
import importlib.util
from collections.abc import Iterator
from html import escape

import numpy as np

from rtktrans.extras import install_command
from rtktrans.fitting.build import Built
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.report import text
from rtktrans.pointfiles.table.opening import Note

_MOST_ROWS = 50
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 64rem; margin: 2rem auto;
  padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #c8ced6; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: .75rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e2e6ea; }
th:first-child, td:first-child { text-align: left; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr));
  gap: 1.5rem; }
figure { margin: 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, footer { color: #4c5666; font-size: .9rem; }
footer { margin-top: 2.5rem; }
"""
_METHOD = (
    "A point that is left out is predicted by a fit made from the others alone, which finds its "
    "own covariance, blunders and sigmas. That is the accuracy to expect between the points. "
    "Back-interpolation only shows how closely the grid follows the points that it was given."
)


def html(built: Built, note: Note) -> str:
    """Return the report of a model. Without matplotlib it has no pictures, and a note says so."""
    manifest = built.manifest
    bounds = built.manifest.bounds
    can_draw = importlib.util.find_spec("matplotlib") is not None
    if not can_draw:
        command = install_command("report")
        note(f"the report has no pictures, which need the extra 'report'; run: {command}")
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Model {escape(manifest.name)}</title><style>{_STYLE}</style>",
        _tag("h1", f"Model {manifest.name}"),
        _tag(
            "p",
            f"From {manifest.local_crs} to {manifest.gnss_crs}, for latitudes "
            f"{bounds.south_deg:g}° to {bounds.north_deg:g}° and longitudes "
            f"{bounds.west_deg:g}° to {bounds.east_deg:g}°.",
        ),
    ]
    if any(each.left_out for each in built.assessments):
        lines.append(_tag("p", _METHOD))
    assessments = {str(each.component.name): each for each in built.assessments}
    for component_name in ("plan", "height"):
        if component_name not in built.grids:
            continue
        assessment = assessments.get(component_name)
        lines.append(_tag("h2", component_name.capitalize()))
        if assessment:
            lines += [
                _tag("p", text.counts(assessment) + "."),
                _table(text.figure_rows(assessment)),
            ]
            lines.append(_tag("p", " ".join(text.findings(assessment))))
        else:
            lines.append(_tag("p", "An existing grid, taken as it is. No point has checked it."))
        if can_draw:
            lines += [
                '<div class="figures">',
                *_figures(built, component_name, assessment),
                "</div>",
            ]
        if assessment:
            lines += _details(assessment)
    return "\n".join([*lines, _tag("footer", manifest.credits), "</html>\n"])


def _figures(built: Built, component_name: str, assessment: Assessment | None) -> Iterator[str]:
    """Yield each picture of a component as HTML, with the image inside it."""
    from rtktrans.fitting.report.pictures import pictures

    for title, caption, png in pictures(built, component_name, assessment):
        source = "data:image/png;base64," + base64.b64encode(png).decode()
        yield (
            f'<figure><img alt="{escape(title)}" src="{source}">'
            f"<figcaption><b>{escape(title)}.</b> {escape(caption)}</figcaption></figure>"
        )


def _details(assessment: Assessment) -> Iterator[str]:
    """Yield the tables of rejected points, of conflicts and of fitted parameters."""
    ids = assessment.ids
    observations = assessment.component.observations
    if assessment.rejected.any():
        axes = ["north, m", "east, m"] if assessment.component.name == "plan" else ["h − height, m"]
        rows = [["point", "latitude", "longitude", *axes]]
        for index in np.argsort(-lengths(assessment.residuals_m), kind="stable"):
            if assessment.rejected[index]:
                place = (f"{angle:.5f}" for angle in observations.lat_lon_deg[index])
                misses = (f"{miss:+.3f}" for miss in assessment.residuals_m[index])
                rows.append([ids[index], *place, *misses])
        yield _tag("h3", "Rejected points, less the model") + _table(rows)
    if assessment.conflicts:
        rows = [["point", "and point", "apart, m", "differ by, m"]]
        for first, second, apart_m, difference_m in assessment.conflicts:
            rows.append([ids[first], ids[second], f"{apart_m:.1f}", f"{difference_m:.3f}"])
        yield _tag("h3", "Close points that disagree") + _table(rows)
    if assessment.fit and (parameters := assessment.fit.parameters):
        rows = text.parameter_rows(parameters)
        yield _tag("h3", "Fitted parameters") + _table(rows, most_rows=len(rows))


def _table(rows: text.Rows, most_rows: int = _MOST_ROWS) -> str:
    """Return rows as an HTML table. A long table is cut, and a line below it says so."""
    header, *body = rows
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in body[:most_rows]]
    table = '<div class="table"><table><tr>' + "</tr>\n<tr>".join(lines) + "</tr></table></div>"
    if len(body) > most_rows:
        table += _tag("p", f"The worst {most_rows} of {len(body)}; the CSV files have them all.")
    return table


def _tag(name: str, content: str) -> str:
    """Wrap text in an element. The text is escaped, since point names come from users."""
    return f"<{name}>{escape(content)}</{name}>"
