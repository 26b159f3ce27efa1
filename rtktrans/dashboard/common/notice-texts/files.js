// A file as a whole: its format, its encoding, and an upload with its site.

/** @type {Record<string, [english: string, albanian: string]>} */
const texts = {
  other_format: [
    "this is {format}, which cannot be read here; {remedy}",
    "ky skedar është {format} dhe nuk lexohet këtu; {remedy}",
  ],
  encoding_unknown: [
    "“{encoding}” is not an encoding; give one such as utf-8 or cp1250",
    "“{encoding}” nuk është kodim shkronjash; jepni p.sh. utf-8 ose cp1250",
  ],
  encoding_wrong: [
    "the file is not in {encoding}; choose another encoding",
    "skedari nuk është në {encoding}; zgjidhni një kodim tjetër",
  ],
  line_too_long: [
    "a line is over {limit} characters long; this is not a point list",
    "një rresht ka mbi {limit} shenja; kjo nuk është listë pikash",
  ],
  code_page_assumed: [
    "the file is not UTF-8, and is read as Windows 1250 or 1252; check ë and ç",
    "skedari nuk është UTF-8 dhe lexohet si Windows 1250 ose 1252; kontrolloni ë dhe ç",
  ],
  code_page_unknown: [
    "line {line} holds letters of an unknown encoding; choose it",
    "rreshti {line} ka shkronja me kodim të panjohur; zgjidhni kodimin",
  ],
  workbook_damaged: [
    "the XLSX workbook cannot be read ({reason}); save it again as XLSX or CSV",
    "libri XLSX nuk lexohet ({reason}); ruajeni sërish si XLSX ose CSV",
  ],
  workbook_too_large: [
    "the workbook unpacks to {size_mb} MB, and the limit is {limit_mb} MB; copy the points into a new workbook, or save them as CSV",
    "libri i shpaketuar zë {size_mb} MB, kurse kufiri është {limit_mb} MB; kopjoni pikat në një libër të ri ose ruajini si CSV",
  ],
  workbook_too_wide: [
    "a row of the workbook is too wide: the limit is {limit} columns; copy the points into a new workbook, or save them as CSV",
    "një rresht i librit është tepër i gjerë: kufiri është {limit} kolona; kopjoni pikat në një libër të ri ose ruajini si CSV",
  ],
  workbook_too_full: [
    "the workbook is over the limit of {limit} {what}; copy the points into a new workbook, or save them as CSV",
    "libri e kalon kufirin prej {limit} {what}; kopjoni pikat në një libër të ri ose ruajini si CSV",
  ],
  workbook_rows: ["rows", "rreshtash"],
  workbook_cells: ["cells", "qelizash"],
  workbook_elements: [
    "styles, links and other XML elements",
    "stilesh, lidhjesh dhe elementesh të tjera XML",
  ],
  workbook_doctype: ["it holds a document type declaration", "përmban një deklaratë DOCTYPE"],
  worksheet_unknown: [
    "there is no worksheet “{name}”; choose one of {worksheets}",
    "nuk ka fletë “{name}”; zgjidhni një nga {worksheets}",
  ],
  worksheet_ambiguous: [
    "the worksheets {worksheets} all hold numbers. Which has the points?",
    "fletët {worksheets} kanë të gjitha numra. Cila i ka pikat?",
  ],
  raw_observations: [
    "{count} points have angles and distances but no coordinates; compute them in the instrument or its office program, and export coordinates",
    "{count} pika kanë kënde dhe largësi, por jo koordinata; llogaritini në instrument ose në programin e tij dhe eksportoni koordinatat",
  ],
  gsi_code_blocks: [
    "{count} code blocks (word 41) are left out, as they name no point",
    "{count} blloqe kodesh (fjala 41) lihen jashtë, sepse nuk emërtojnë asnjë pikë",
  ],
  rw5_not_metres: [
    "line {line} says that the job is not in metres; export it in metres",
    "rreshti {line} tregon se puna nuk është në metra; eksportojeni në metra",
  ],
  rw5_rod_taken_off: [
    "the GPS records give the antenna's height; the rod (LS,HR) is taken off",
    "regjistrimet GPS japin lartësinë e antenës; lartësia e jalonit (LS,HR) zbritet",
  ],
  rw5_rod_unknown: [
    "{count} GPS records come before any rod height (LS,HR), so their ellipsoidal heights are left empty",
    "{count} regjistrime GPS vijnë para çdo lartësie jaloni (LS,HR), prandaj lartësitë e tyre elipsoidale lihen bosh",
  ],
  list_empty: ["the list is empty", "lista është bosh"],
  no_points: ["the list has a header but no points", "lista ka kokë, por asnjë pikë"],
  format_dwg: ["a DWG drawing", "vizatim DWG"],
  format_xls: [
    "an XLS or password-protected workbook, or a DGN drawing",
    "libër XLS, libër me fjalëkalim ose vizatim DGN",
  ],
  format_dxf: ["a DXF drawing", "vizatim DXF"],
  format_geopackage: ["a GeoPackage", "GeoPackage"],
  format_sqlite: ["an SQLite database", "bazë të dhënash SQLite"],
  format_shapefile: ["a part of a Shapefile", "pjesë e një Shapefile"],
  format_dbf: ["a DBF table", "tabelë DBF"],
  format_access: ["an Access database", "bazë të dhënash Access"],
  format_pdf: ["a PDF document", "dokument PDF"],
  format_rtf: ["an RTF document", "dokument RTF"],
  format_las: ["a LAS or LAZ point cloud", "re pikash LAS ose LAZ"],
  format_image: ["an image", "figurë"],
  format_archive: ["an archive", "arkiv"],
  format_trimble_job: ["a Trimble job", "skedar pune Trimble"],
  format_sdr: ["a Sokkia SDR file", "skedar Sokkia SDR"],
  format_rinex: ["a RINEX file of raw observations", "skedar RINEX me matje të papërpunuara"],
  format_receiver_log: ["a receiver's log", "regjistrim i një marrësi"],
  format_kml: ["a KML file", "skedar KML"],
  format_gpx: ["a GPX file", "skedar GPX"],
  format_landxml: ["a LandXML file", "skedar LandXML"],
  format_jobxml: ["a Trimble JobXML file", "skedar Trimble JobXML"],
  format_xml: ["an XML or HTML document", "dokument XML ose HTML"],
  format_geojson: ["GeoJSON", "GeoJSON"],
  format_json: ["a JSON document", "dokument JSON"],
  format_xlsb: ["a binary XLSB workbook", "libër binar XLSB"],
  format_ods: ["an OpenDocument file, such as ODS", "dokument OpenDocument, p.sh. ODS"],
  format_docx: ["a Word document", "dokument Word"],
  format_kmz: ["a KMZ file", "skedar KMZ"],
  format_zipped_shapefile: ["a zipped Shapefile", "Shapefile në ZIP"],
  format_zip: ["a ZIP archive", "arkiv ZIP"],
  format_binary: ["a binary file of an unknown kind", "skedar binar i një lloji të panjohur"],
  remedy_save_as_table: ["save it as XLSX or CSV", "ruajeni si XLSX ose CSV"],
  remedy_export_csv: [
    "export the points as CSV from the program that made it",
    "eksportoni pikat si CSV nga programi që e krijoi",
  ],
  remedy_give_by_name: [
    "it cannot be read as it is, so export it again",
    "nuk lexohet kështu siç është, prandaj eksportojeni sërish",
  ],
  remedy_unpack: [
    "unpack it, and choose the file inside",
    "shpaketojeni dhe zgjidhni skedarin brenda tij",
  ],
  remedy_replay: [
    "turn it into points with rtktrans replay",
    "kthejeni në pika me rtktrans replay",
  ],
  remedy_save_as_dxf: [
    "save it as DXF in your CAD program or with the ODA File Converter, and choose that",
    "ruajeni si DXF në programin CAD ose me ODA File Converter dhe zgjidhni atë",
  ],
  remedy_save_as_xlsx_or_dxf: [
    "save a workbook as XLSX or CSV, and a drawing as DXF",
    "ruajeni librin si XLSX ose CSV, kurse vizatimin si DXF",
  ],
  remedy_give_shp: [
    "choose the .shp, .shx, .dbf and .prj files together",
    "zgjidhni së bashku skedarët .shp, .shx, .dbf dhe .prj",
  ],
  remedy_give_shp_or_table: [
    "choose it together with its .shp and .shx, or open it in a spreadsheet and save it as XLSX or CSV",
    "zgjidheni bashkë me .shp dhe .shx, ose hapeni në Excel dhe ruajeni si XLSX ose CSV",
  ],
  remedy_ask_author: [
    "ask its author for the list as XLSX or CSV",
    "kërkojini autorit listën si XLSX ose CSV",
  ],
  remedy_save_as_text: ["save it as plain text", "ruajeni si tekst të thjeshtë"],
  remedy_export_or_reproject: [
    "export it as text, or reproject it with the grids from rtktrans export",
    "eksportojeni si tekst ose riprojektojeni me rrjetat nga rtktrans export",
  ],
  remedy_reproject_map: [
    "reproject a map in QGIS with the grids from rtktrans export",
    "hartën riprojektojeni në QGIS me rrjetat nga rtktrans export",
  ],
  remedy_export_from_trimble: [
    "export the points as CSV from Trimble Access",
    "eksportoni pikat si CSV nga Trimble Access",
  ],
  remedy_process_first: [
    "process it with a program such as RTKLIB, and turn it into points with rtktrans replay",
    "përpunojeni me një program si RTKLIB dhe kthejeni në pika me rtktrans replay",
  ],
  remedy_export_csv_or_dxf: [
    "export the points as CSV or DXF from the program that made it",
    "eksportoni pikat si CSV ose DXF nga programi që e krijoi",
  ],
  remedy_export_or_save_as_table: [
    "export the points as CSV, or open it in a spreadsheet and save it as XLSX or CSV",
    "eksportoni pikat si CSV, ose hapeni në Excel dhe ruajeni si XLSX ose CSV",
  ],
  remedy_copy_table: [
    "copy its table into a spreadsheet, and save it as XLSX or CSV",
    "kopjoni tabelën në Excel dhe ruajeni si XLSX ose CSV",
  ],
  several_files: [
    "{names} are not the parts of one Shapefile; convert one file at a time",
    "{names} nuk janë pjesë të një Shapefile të vetëm; konvertojini një nga një",
  ],
  option_for_lists: [
    "the option {option} is for point lists, not drawings; take it away",
    "opsioni {option} vlen për listat e pikave, jo për vizatimet; hiqeni",
  ],
  system_unusable: [
    "the system {system} cannot be used with this model; choose another ({reason})",
    "sistemi {system} nuk përdoret dot me këtë model; zgjidhni një tjetër ({reason})",
  ],
  site_gone: [
    "that site is gone, or has changed; choose it again",
    "ai kalibrim nuk ekziston më ose ka ndryshuar; zgjidheni sërish",
  ],
  site_unreadable: [
    "{name} is not a site file that can be read ({reason})",
    "{name} nuk është skedar kalibrimi i lexueshëm ({reason})",
  ],
  site_other_model: [
    "site {site} corrects model {other}, not this {model}; calibrate it again",
    "kalibrimi {site} korrigjon modelin {other}, jo këtë {model}; kalibroni sërish",
  ],
  site_for_practice: [
    "site {site} was made from simulated positions, and is for practice only",
    "kalibrimi {site} është bërë me pozicione të simuluara dhe vlen vetëm për provë",
  ],
  output_too_large: [
    "the result is over {limit_mib} MiB, which is the limit; split the file, or choose another format",
    "rezultati e kalon kufirin prej {limit_mib} MiB; ndajeni skedarin ose zgjidhni një format tjetër",
  ],
  nothing_converted: ["no point was converted", "asnjë pikë nuk u konvertua"],
  other_fault: ["the file cannot be converted: {reason}", "skedari nuk konvertohet dot: {reason}"],
};

export default texts;
