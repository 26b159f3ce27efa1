"""Tables and summaries as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from rtktrans.fitting.extension import INFLUENCE_KM
from rtktrans.fitting.observations import Parameter
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.change import Change
from rtktrans.fitting.quality.comparison import Comparison
from rtktrans.fitting.quality.validation import CONFLICT_ABOVE_M, SAME_SITE_M, Figures

Rows = list[list[str]]
"""A header, then the body."""

_IDS_SHOWN = 20


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> str:
    """Lay rows out as a table, with the first column to the left and the others to the right.

    A row with fewer cells than the header does not widen the columns, so it can hold a long remark.
    """
    full = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    widths[0] = max(len(row[0]) for row in rows)
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    )
    return "\n".join(indent + line.rstrip() for line in lines)


def figure_cells(figures: Figures) -> dict[str, str]:
    """Format the figures to the millimetre, by their column headings."""
    metres = {
        "median": figures.median_m,
        "RMS": figures.rms_m,
        "95%": figures.p95_m,
        "max": figures.max_m,
        "RMS north": figures.rms_north_m,
        "RMS east": figures.rms_east_m,
    }
    return {heading: f"{value:.3f}" for heading, value in metres.items() if value is not None}


def figure_rows(assessment: Assessment) -> Rows:
    """Return the table of a component's errors, with a row for each way of measuring them."""
    header = ["error in metres", "points"]
    body: Rows = []
    for label, figures in assessment.summary.rows(assessment.base_name):
        cells = figure_cells(figures)
        if not body:
            header += cells.keys()
        body.append([label, str(figures.count), *cells.values()])
    return [header, *body]


def parameter_rows(parameters: Iterable[Parameter]) -> Rows:
    """Return the table of fitted parameters.

    Values get twelve digits, since a coefficient may multiply a coordinate of millions of metres.
    """
    rows = [["parameter", "value", "standard error", "unit"]]
    for each in parameters:
        error = "" if each.standard_error is None else f"{each.standard_error:.3g}"
        rows.append([each.name, f"{each.value:.12g}", error, each.unit])
    return rows


def findings(assessment: Assessment) -> list[str]:
    """Return sentences on the sigmas, the honoured points, the conflicts and added points."""
    summary = assessment.summary
    name = assessment.component.name
    found = []
    if summary.accepted_within_2_sigma is not None:
        found.append(
            f"Within the stated 2σ when left out: {summary.accepted_within_2_sigma:.1%} of the "
            f"accepted points, {summary.all_within_2_sigma:.1%} with the rejected ones."
        )
    elif assessment.fit:
        found.append("Not cross-validated.")
    if name == "plan":
        found.append(f"Within 25 mm through the grid: {summary.within_25_mm} of {summary.points}.")
    if summary.conflicts:
        worst_m = assessment.conflicts[0].difference_m
        found.append(
            f"Conflicts: {summary.conflicts} pairs of points under {SAME_SITE_M:.0f} m apart "
            f"differ by over {CONFLICT_ABOVE_M} m, at most {worst_m:.3f} m; "
            f"{name}-conflicts.csv lists them."
        )
    if change := summary.largest_change:
        found.append(_change_text(change))
    return found


def _change_text(change: Change) -> str:
    if change.from_added_km is None:
        return "The added points change nothing."
    return (
        f"Largest change from the added points: {change.size_m:.3f} m at {change.lat_deg:.5f}, "
        f"{change.lon_deg:.5f}, {change.from_added_km} km from the nearest of them. Nothing moves "
        f"beyond {INFLUENCE_KM:.0f} km."
    )


def counts(assessment: Assessment) -> str:
    """Say how many points have each status, and which method was used."""
    statuses = assessment.statuses
    tally = [
        f"{statuses.count(status)} {status}"
        for status in ("accepted", "rejected", "test")
        if status in statuses
    ]
    method = assessment.component.options.method if assessment.fit else "an existing grid"
    return f"{len(statuses)} points ({', '.join(tally)}), {method}"


def summary_text(assessment: Assessment) -> str:
    """Return what ``rtktrans fit`` prints for one component."""
    lines = findings(assessment)
    if rejected := assessment.summary.rejected:
        lines.append(f"Rejected: {some_ids(rejected)}.")
    wrapped = (textwrap.fill(line, 98, subsequent_indent="  ") for line in lines)
    title = f"{assessment.component.name.capitalize()}: {counts(assessment)}"
    notes = (textwrap.indent(line, "  ") for line in wrapped)
    return "\n".join([title, aligned(figure_rows(assessment)), *notes])


def some_ids(ids: Sequence[str]) -> str:
    """Join point names for a message. Of a long list, only the first few are shown."""
    shown = ", ".join(each if each.isprintable() else repr(each) for each in ids[:_IDS_SHOWN])
    return shown + (f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else "")


def comparison_text(component_name: str, comparison: Comparison) -> str:
    """Return the table that ``rtktrans compare`` prints for one component."""
    singly = comparison.folds == comparison.points
    how = "one at a time" if singly else f"in {comparison.folds} folds"
    header = ["method", ""]
    rows = []
    for result in comparison.results:
        if result.left_out and result.fitted:
            cells = {**figure_cells(result.left_out), "fitted RMS": f"{result.fitted.rms_m:.3f}"}
            header = ["method", *cells]
            rows.append([result.method, *cells.values()])
        else:
            rows.append([result.method, f"not fitted: {result.failure}"])
    return "\n".join(
        [
            f"{component_name.capitalize()}: error in metres, {comparison.points} points "
            f"left out {how}, blunders counted",
            aligned([header, *rows]),
            "  The fitted RMS is at the accepted points, and is not accuracy.",
            f"  Rejected: {some_ids(comparison.rejected) or 'none'}.",
        ]
    )


def parameters_text(component_name: str, comparison: Comparison) -> str:
    """Return the fitted parameters of every method in a comparison."""
    sections = []
    for result in comparison.results:
        if result.parameters:
            table = aligned(parameter_rows(result.parameters))
            sections.append(f"{component_name.capitalize()}, {result.method}\n{table}")
    return "\n\n".join(sections)
