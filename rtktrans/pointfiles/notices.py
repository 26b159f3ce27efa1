"""Everything that the conversion of a list or a drawing tells its user, as a code with values.

The command line prints the English text. A page words the code in its own language, and offers
each of ``choices`` as a button that sets ``option`` and converts again.

A ``Notice`` is either told while the conversion goes on, or raised: in a ``Refusal`` if other
options could mend it, and in an ``Unreadable`` if the file must change.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rtktrans.errors import DataError, RtktransError, UsageError
from rtktrans.pointfiles.landing import Landing

_GIVE_AXES = "give --axes ne if north comes first in the list, or --axes en if east does"
_EACH_ORDER = "with north first they land {north_first}, and with east first {east_first}"
_EACH_ANGLE = "as decimal degrees they land {as_degrees}, and as dd.mmssss {as_packed}"
_GIVE_HEIGHTS = "give --heights levelled or --heights ellipsoidal"
_NAME_COLUMNS = "name the columns with --columns"
_SAVE_SMALLER = "copy the points into a new workbook, or save them as CSV"
_CONTRADICTS = "layer {layer!r} says that it is in {crs}, which contradicts --from {system}"
_ASSIGN_CRS = "if the file is wrong, assign it the right CRS in a GIS"
_LIES_OUTSIDE = "{name} lies outside model {model}, at X {x:.10g}, Y {y:.10g}"

TEXTS = {
    # The file.
    "other_format": "this is {format}, not a point list; {remedy}",
    "encoding_unknown": "{encoding!r} is not an encoding; give one such as utf-8, cp1250 or cp1252",
    "encoding_wrong": "the file is not in {encoding} ({reason}); change --encoding",
    "line_too_long": "a line is over {limit} characters long; this is not a point list",
    "code_page_assumed": "not UTF-8; read as Windows code page 1250 or 1252 (see --encoding)",
    "code_page_unknown": "line {line} holds letters of an unknown code page; name it, as in "
    "--encoding cp1250",
    "workbook_damaged": "not a readable XLSX workbook ({reason}); save it again as XLSX or CSV",
    "workbook_too_large": "the workbook unpacks to {size_mb} MB, and the limit is {limit_mb} MB; "
    + _SAVE_SMALLER,
    "workbook_too_wide": "a row of the workbook is too wide: the limit is {limit} columns; "
    + _SAVE_SMALLER,
    "workbook_too_full": "the workbook is over the limit of {limit} {what}; " + _SAVE_SMALLER,
    "workbook_rows": "rows",
    "workbook_cells": "cells",
    "workbook_elements": "styles, links and other XML elements",
    "workbook_doctype": "it holds a document type declaration",
    "worksheet_unknown": "there is no worksheet {name!r}; give one of {worksheets}",
    "worksheet_ambiguous": "worksheets {worksheets} all hold numbers; choose one with --worksheet",
    "raw_observations": "{count} points have angles and distances but no coordinates; compute "
    "them in the instrument or its office program, and export coordinates",
    "gsi_code_blocks": "{count} code blocks (word 41) are left out, as they name no point",
    "rw5_not_metres": "line {line} says that the job is not in metres; export it in metres",
    "rw5_rod_taken_off": "the GPS records give the antenna's height; the rod (LS,HR) is taken off",
    "rw5_rod_unknown": "{count} GPS records come before any rod height (LS,HR), so their "
    "ellipsoidal heights are left empty",
    "list_empty": "the list is empty",
    "no_points": "the list has a header but no points",
    # What a file of another format is, and how to get its points.
    "format_dwg": "a DWG drawing",
    "format_xls": "an XLS or password-protected workbook, or a DGN drawing",
    "format_dxf": "a DXF drawing",
    "format_geopackage": "a GeoPackage",
    "format_sqlite": "an SQLite database",
    "format_shapefile": "a part of a Shapefile",
    "format_dbf": "a DBF table",
    "format_access": "an Access database",
    "format_pdf": "a PDF document",
    "format_rtf": "an RTF document",
    "format_las": "a LAS or LAZ point cloud",
    "format_image": "an image",
    "format_archive": "an archive",
    "format_trimble_job": "a Trimble job",
    "format_sdr": "a Sokkia SDR file",
    "format_rinex": "a RINEX file of raw observations",
    "format_receiver_log": "a receiver's log",
    "format_kml": "a KML file",
    "format_gpx": "a GPX file",
    "format_landxml": "a LandXML file",
    "format_jobxml": "a Trimble JobXML file",
    "format_xml": "an XML or HTML document",
    "format_geojson": "GeoJSON",
    "format_json": "a JSON document",
    "format_xlsb": "a binary XLSB workbook",
    "format_ods": "an OpenDocument file, such as ODS",
    "format_docx": "a Word document",
    "format_kmz": "a KMZ file",
    "format_zipped_shapefile": "a zipped Shapefile",
    "format_zip": "a ZIP archive",
    "format_binary": "a binary file of an unknown kind",
    "remedy_save_as_table": "save it as XLSX or CSV",
    "remedy_export_csv": "export the points as CSV from the program that made it",
    "remedy_give_by_name": "give convert the file's own name, and -o with a file of the same kind",
    "remedy_unpack": "unpack it, and convert the file inside",
    "remedy_replay": "turn it into points with rtktrans replay",
    "remedy_save_as_dxf": "save it as DXF in your CAD program or with the ODA File Converter, and"
    " convert that",
    "remedy_save_as_xlsx_or_dxf": "save a workbook as XLSX or CSV, and a drawing as DXF",
    "remedy_give_shp": "give convert the name of the .shp file, and -o with another .shp",
    "remedy_give_shp_or_table": "convert the .shp file beside it, or open it in a spreadsheet and"
    " save it as XLSX or CSV",
    "remedy_ask_author": "ask its author for the list as XLSX or CSV",
    "remedy_save_as_text": "save it as plain text",
    "remedy_export_or_reproject": "export it as text, or reproject it with the grids from "
    "rtktrans export",
    "remedy_reproject_map": "reproject a map in QGIS with the grids from rtktrans export",
    "remedy_export_from_trimble": "export the points as CSV from Trimble Access",
    "remedy_process_first": "process it with a program such as RTKLIB, and turn it into points "
    "with rtktrans replay",
    "remedy_export_csv_or_dxf": "export the points as CSV from the program that made it, or as DXF",
    "remedy_export_or_save_as_table": "export the points as CSV from the program that made it, or"
    " open it in a spreadsheet and save it as XLSX or CSV",
    "remedy_copy_table": "copy its table into a spreadsheet, and save it as XLSX or CSV",
    # The columns.
    "column_pair": "{first} and {second}",
    "columns_used": "columns used: {columns}",
    "no_header": "no header; the columns are read as {names} (see --columns)",
    "header_unknown": "line {line} is taken as a header with unknown names; the columns are read "
    "as {names} (see --columns)",
    "title_skipped": "the points begin on line {line}; what is above is taken as a title",
    "coordinates_not_found": "no two columns are {system} coordinates within the model, in rows "
    "such as {example!r}; check --from, or give --columns or --delimiter",
    "coordinates_not_named": "the columns are {names}, but {system} needs {north} and {east}; "
    f"check --from, or {_NAME_COLUMNS}",
    "coordinates_ambiguous": "the coordinates could begin in column {first} or {second}; name the "
    "columns, as in --columns {example}",
    "name_repeated": "columns {first} and {second} are both named {name}; say which to convert "
    "with --columns",
    "header_ambiguous": "the header's words could stand over the columns in two ways; "
    f"{_NAME_COLUMNS}, or save the list with commas",
    # The system.
    "system_column": "column {column} says {found}, not {system}; check --from, and keep one "
    "system in a list",
    "system_headed": "the coordinates are headed as {found}, not {system}; check --from, or "
    + _NAME_COLUMNS,
    "system_in_title": "the title mentions {found}, but the list is read as {system}; check --from",
    "site_not_given": "the file was made with site {site}, and is converted without it; the "
    "result may be decimetres off, so give that site with --site",
    "system_disproved": "read as {system}, {used} are far from {others}, and as {found} they "
    f"agree; give --from {{found}}, or {_NAME_COLUMNS} if that is intended",
    "other_datum": "a list that begins {names} was converted to another datum than that of "
    f"{{system}}; check --from, or {_NAME_COLUMNS}",
    "positions_disagree": "read as {system}, {used} are far from {others}; check --from, or "
    f"{_NAME_COLUMNS} if that is intended",
    "positions_doubted": "read as {system}, {used} are far from {others}; check --from",
    "zone_added": "eastings without the leading {zone} are given it; KRGJSH and UTM lists look "
    "the same, so check --from",
    # The axes.
    "axes_ambiguous": "the order of the axes is ambiguous: {system} northings and eastings "
    f"overlap in range, and these points fit the model either way: {_EACH_ORDER}; {_GIVE_AXES}",
    "axes_misnamed": "some points are within the model only if {north} holds the eastings, and "
    f"others either way: {_EACH_ORDER}; {_GIVE_AXES}",
    "axes_disproved": "{others} show that {north} holds the eastings; give --axes {order}",
    "axes_assumed": f"the points fit either way: {_EACH_ORDER}. {{north}} is taken as north, as is "
    "usual in Albania; if it is not, give --axes {order}",
    "axes_swapped": "{north} is read as east and {east} as north, as only that fits the model",
    "axes_shown": "{north} is read as east and {east} as north, as {others} show",
    # The angles.
    "angles_look_packed": f"the angles look like dd.mmssss: {_EACH_ANGLE}; give --angles packed, "
    "or --angles degrees if they are decimal degrees",
    "angles_disproved": "{used} agree with {others} only as {notation}; give --angles {angles}",
    "angles_assumed": f"the angles could be read in two ways: {_EACH_ANGLE}. They are read as "
    "decimal degrees; if they are dd.mmssss, give --angles packed",
    # The heights.
    "heights_ambiguous": "column {column} of a list in {system} could hold levelled or "
    f"ellipsoidal heights, which differ by tens of metres; {_GIVE_HEIGHTS}",
    "heights_alike": "columns {column} and {other} hold about the same heights, though levelled "
    "and ellipsoidal ones differ by {separation_m:.0f} m here; a controller without a geoid "
    f"writes ellipsoidal heights in both; {_GIVE_HEIGHTS}",
    "heights_not_levelled": "column {column} is not levelled: it holds about the same as the "
    "ellipsoidal {other}, where {separation_m:.0f} m should lie between them; give --heights "
    f"ellipsoidal, or {_NAME_COLUMNS}",
    "heights_misnamed": "column {upper} is {separation_m:.0f} m above {lower}, so its heights are "
    f"the ellipsoidal ones, against what the names say; {_NAME_COLUMNS}",
    "heights_without_geoid": "column {column} is taken as ellipsoidal: it holds about the same as "
    "{other}, as from a controller without a geoid",
    "heights_assumed": "heights are taken as {surface}; if they are {other_surface}, give "
    "--heights {other_surface}",
    "heights_replaced": "the {other_surface} heights are computed from {column} with the model, "
    "and differ from the list's own {other} by up to {difference_m:.3f} m; to keep those, give "
    "--heights {other_surface}",
    "heights_elsewhere": "some points have a height in {other} but not in {column}, and get none; "
    "if that column is {other_surface}, give --heights {other_surface} to use it",
    "heights_passed_over": "column {column} is zero throughout, so {other} is used",
    "heights_missing": "column {column} is zero throughout; give --heights "
    f"{{other_surface}} if {{other}} holds those, or {_NAME_COLUMNS}",
    "pole_height": "column {column} is the same small number for every point, so it is taken as "
    "the pole's height and passes through (see --columns)",
    "height_not_read": "no column is named as a height in metres, so {column} passes through "
    "unconverted (see --columns)",
    "no_height_surface": "heights are left empty where the model has no height surface",
    # The points.
    "bad_row": "{reason}",
    "row_too_long": "has {count} cells for {width} columns; quote a cell that holds the delimiter, "
    "or name every column with --columns",
    "row_has_gap": "has {count} cells for {width} columns, so {cell!r} could be the height or what "
    "follows it; fill the gap, or save the list with commas",
    "row_of_another_list": "belongs to another header, on line {line}; save that list on its own",
    "row_undecoded": "holds letters of an unknown code page; name it, as in --encoding cp1250",
    "cell_empty": "{column} is empty",
    "bad_cell": "{column} {cell!r} {fault}",
    "not_a_height": "is not a height from {least_m} to {most_m} m; leave the cell empty if the "
    "height is unknown",
    "not_a_number": "is not a number",
    "not_an_angle": "is not an angle, such as 41.3275 or 41°19'39\"",
    "not_packed": "is not a packed angle, dd.mmssss",
    "digits_lost": "has lost its last digits; widen the spreadsheet's column and save again",
    "decimals_or_thousands": "could hold decimals or thousands, as the rest of the file has the "
    "other decimal mark; correct it, or give --decimal",
    "decimals_too_early": "has decimals before its last part",
    "sixty_or_more": "has 60 or more minutes or seconds",
    "outside_model": "{point} is outside model {model}; check it, and --from",
    "outside_model_swapped": "{point} is outside model {model}; north and east seem swapped "
    "(see --axes)",
    "outside_site": "{count} of the points are beyond the full extent of site {site}; see the "
    "column warnings",
    "landing": "{count} {points}, {place}",
    "too_many_rows": "a worksheet holds at most {limit} rows; write the points as CSV",
    "sheets_not_albanian": "map sheets are Albanian, and model {model!r} is not",
    "factors_need_projection": "scale factor and convergence belong to a projection; convert to or "
    "from one",
    # Drawings and layers: the file.
    "unknown_format": "{name} is no DXF, Shapefile, GeoPackage, GeoJSON, KML or GPX file that can "
    "be read; save it as one of these",
    "missing_extra": "{name} needs the library {library}, of the extra 'drawings'; run: {command}",
    "dxf_damaged": "{name} is a damaged DXF file ({reason}); run RECOVER on it in a CAD program, "
    "and save it again",
    "layers_damaged": "{name} cannot be read ({reason}); export it again",
    "shapefile_incomplete": "{name} is missing, and a Shapefile needs it; keep the .shp, .shx, "
    ".dbf and .prj files together, or put them in one .zip",
    "archive_too_large": "{name} unpacks to {size_mib} MiB in {count} files, and the limit is "
    "{limit_mib} MiB in {limit_count}; unpack it, and convert its files",
    "design_too_large": "the drawing has over {limit} entities, or blocks over {depth} deep; save "
    "the part that you need",
    "virtual_table": "{name} has the virtual table {table!r}, which may read other files; export "
    "its layers to a new GeoPackage",
    "xml_entities": "{name} declares XML entities, which are not read; export it again",
    "attributes_encoding": "the attributes of {name} are in another encoding; give their "
    "code page, such as --encoding cp1250",
    "attributes_encoding_assumed": "{name} states no encoding, and is read as cp1252; --encoding "
    "changes that",
    "gdal_warning": "GDAL: {warning}",
    # Drawings and layers: the system.
    "needs_projection": "{system} is in degrees, and a DXF drawing is in metres; choose a "
    "projected system, such as alb86 or krgjsh",
    "crs_link": "{name} gives its CRS as a link, or as no EPSG code; name it as EPSG:nnnn, or "
    "remove it",
    "crs_several": "{name} states several CRSs; split it",
    "crs_unknown": "layer {layer!r} states a CRS that PROJ does not know, {crs!r}; assign it the "
    "right one in a GIS",
    "contradicting_crs": f"{_CONTRADICTS}; give --from {{found}}, or {_ASSIGN_CRS}",
    "foreign_crs": f"{_CONTRADICTS}; reproject it, or {_ASSIGN_CRS}",
    "drawing_empty": "{name} has nothing that can be converted",
    "drawing_outside": f"{_LIES_OUTSIDE}; check --from, and the file's unit",
    "drawing_swapped": f"{_LIES_OUTSIDE}; X must be east, and here it seems to be north",
    "drawing_fits_swapped": "X is read as east; the file also fits with X as north, {swapped}. If "
    "it is there, swap its axes in CAD or a GIS first",
    "drawing_other_system": "the ETRS89 positions on layer SOURCE show that the drawing is in "
    "{found}, not {system}; give --from {found}",
    "drawing_zone_added": "eastings without the leading {zone} are given it; a file in KRGJSH or "
    "UTM looks the same, so check --from",
    "drawing_zone_mixed": "only some eastings lack the leading {zone}, and are given it; if that "
    "part is in KRGJSH or UTM, it now lies in a wrong place",
    "z_kept": "Z is kept as it is; --heights converts it",
    "z_stays": "Z stays {surface}",
    "z_converted": "Z is converted from {surface} to {other_surface} height, except where it is 0",
    "z_not_convertible": "model {model} has no height surface, so Z cannot be converted; leave "
    "out --heights",
    # Drawings and layers: the output.
    "output_format": "a {format} file cannot be written as {name}; name the output {possible}",
    "output_cannot_hold": "{name} cannot hold these layers ({reason}); try .gpkg",
    "needs_degrees": "a {format} file holds only GNSS latitude and longitude, not {system}; give "
    "--to etrs89, or name the output .gpkg or .shp",
    "needs_epsg_code": "{system} has no EPSG code, so GeoJSON cannot state it; name the output "
    ".gpkg",
    "dxf_version_old": "DXF version {version} is too old to write, so it becomes {release}",
    "dxf_version_raised": "DXF {old} cannot hold the drawing's {kinds}, so it becomes {release}",
    "geodata_removed": "the drawing's geographic location was of the old system, and is removed",
    "styles_dropped": "the colours, icons and other styles of {name} are not kept",
    "mixed_collections": "mixed collections",
    "not_converted": "{left}",
    # An upload to the page.
    "several_files": "{names} are not the parts of one Shapefile; convert one file at a time",
    "option_for_lists": "{option} is for point lists, not drawings; leave it out",
    "system_unusable": "{system} cannot be used: {reason}",
    "site_gone": "there is no such site, or it has changed; choose it again",
    "site_unreadable": "{name} is not a site file that can be read ({reason})",
    "site_other_model": "site {site} corrects model {other}, not this {model}; calibrate it again",
    "site_for_practice": "site {site} was made from simulated positions, and is for practice only",
    "drawing_outside_site": "{count} of them reach beyond the full extent of site {site}",
    "outputs_zipped": "one such file holds one layer, so the archive holds {names}",
    "output_too_large": "the result is over {limit_mib} MiB, which is the limit; split the file, "
    "or use the command line",
    "nothing_converted": "no point was converted",
    "other_fault": "{reason}",
}
"""The English text of each code. Its fields are the notice's values."""


@dataclass(frozen=True)
class Notice:
    """One thing to tell the user. Its values are text, numbers, lists and records.

    A value that is itself a phrase, such as the reason for a bad row, is another ``Notice``.
    """

    code: str
    values: dict[str, object]
    option: str | None = None
    """The option of ``convert`` that would change the outcome, without its dashes."""
    choices: tuple[str, ...] = ()
    """The values worth trying for the option. If there are none, it takes free text."""
    line: int | None = None
    """The line of the file, if the notice is about one row."""

    def offering(self, option: str, choices: Sequence[str] = ()) -> "Notice":
        """Return the same notice with an option that settles it."""
        return Notice(self.code, self.values, option, tuple(choices), self.line)

    def __str__(self) -> str:
        words = {name: _in_words(value) for name, value in self.values.items()}
        text = TEXTS[self.code].format_map(words)
        return text if self.line is None else f"line {self.line}: {text}"


def _in_words(value: object) -> object:
    """Word a place. None stands for the place of points that are all outside the model."""
    if value is None:
        return "outside the model"
    return value.where if isinstance(value, Landing) else value


Tell = Callable[[Notice], None]
"""Takes each notice of a conversion, as it arises."""


def notice(code: str, **values: object) -> Notice:
    """Make the notice of a code in ``TEXTS``."""
    return Notice(code, values)


class RefusalError(RtktransError):
    """A file that is not converted at all. ``notice`` says why."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice)
        self.notice = notice

    @property
    def code(self) -> str:
        """The notice's code."""
        return self.notice.code


class Refusal(RefusalError, UsageError):
    """A file that is ambiguous, or that contradicts the options."""


class Unreadable(RefusalError, DataError):
    """A file in which nothing can be found to convert."""
