"""Tables and summaries as plain text."""

import textwrap
from collections.abc import Iterable, Sequence

from rtktrans.fitting.observations import Parameter
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.comparison import Comparison
from rtktrans.fitting.quality.validation import CONFLICT_ABOVE_M, SAME_SITE_M, Figures

Rows = list[list[str]]
"""A header, then the body."""

_IDS_SHOWN = 20


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> str:
    """The first column to the left, the others to the right. A row of two cells may run on."""
    full = [row for row in rows if len(row) == len(rows[0])]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    widths[0] = max(len(row[0]) for row in rows)
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    )
    return "\n".join(indent + line.rstrip() for line in lines)


def figure_cells(figures: Figures) -> dict[str, str]:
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
    labelled = assessment.summary.rows(assessment.base_name)
    header = ["error in metres", "points", *(figure_cells(labelled[0][1]) if labelled else ())]
    return [header, *([name, str(f.count), *figure_cells(f).values()] for name, f in labelled)]


def parameter_rows(parameters: Iterable[Parameter]) -> Rows:
    """Twelve digits, since a coefficient may multiply a coordinate of millions of metres."""
    rows = [["parameter", "value", "standard error", "unit"]]
    for each in parameters:
        error = "" if each.standard_error is None else f"{each.standard_error:.3g}"
        rows.append([each.name, f"{each.value:.12g}", error, each.unit])
    return rows


def findings(assessment: Assessment) -> list[str]:
    """What the table of figures does not say."""
    summary, name = assessment.summary, assessment.part.name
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
        found.append(
            f"Conflicts: {summary.conflicts} pairs of points under {SAME_SITE_M:.0f} m apart "
            f"differ by over {CONFLICT_ABOVE_M} m, at most {assessment.conflicts[0][3]:.3f} m; "
            f"{name}-conflicts.csv lists them."
        )
    return found


def counts(assessment: Assessment) -> str:
    statuses = assessment.statuses
    tally = [f"{n} {s}" for s in ("accepted", "rejected", "test") if (n := statuses.count(s))]
    method = assessment.part.options.method if assessment.fit else "an existing grid"
    return f"{len(statuses)} points ({', '.join(tally)}), {method}"


def summary_text(assessment: Assessment) -> str:
    lines = findings(assessment)
    if rejected := assessment.summary.rejected:
        lines.append(f"Rejected: {some_ids(rejected)}.")
    wrapped = (textwrap.fill(line, 98, subsequent_indent="  ") for line in lines)
    title = f"{assessment.part.name.capitalize()}: {counts(assessment)}"
    notes = (textwrap.indent(line, "  ") for line in wrapped)
    return "\n".join([title, aligned(figure_rows(assessment)), *notes])


def some_ids(ids: Sequence[str]) -> str:
    shown = ", ".join(each if each.isprintable() else repr(each) for each in ids[:_IDS_SHOWN])
    return shown + (f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else "")


def comparison_text(part: str, comparison: Comparison) -> str:
    singly = comparison.folds == comparison.points
    how = "one at a time" if singly else f"in {comparison.folds} folds"
    header, rows = ["method", ""], []
    for result in comparison.results:
        if result.left_out and result.fitted:
            cells = {**figure_cells(result.left_out), "fitted RMS": f"{result.fitted.rms_m:.3f}"}
            header = ["method", *cells]
            rows.append([result.method, *cells.values()])
        else:
            rows.append([result.method, f"not fitted: {result.failure}"])
    return "\n".join(
        [
            f"{part.capitalize()}: error in metres, {comparison.points} points left out {how}, "
            "blunders counted",
            aligned([header, *rows]),
            "  The fitted RMS is at the accepted points, and is not accuracy.",
            f"  Rejected: {some_ids(comparison.rejected) or 'none'}.",
        ]
    )


def parameters_text(part: str, comparison: Comparison) -> str:
    return "\n\n".join(
        f"{part.capitalize()}, {result.method}\n{aligned(parameter_rows(result.parameters))}"
        for result in comparison.results
        if result.parameters
    )
