// A drawing or a file of layers, and what it leaves behind.

/** @type {Record<string, [english: string, albanian: string]>} */
const texts = {
  unknown_format: [
    "{name} is no DXF, Shapefile, GeoPackage, GeoJSON, KML or GPX file that can be read; save it as one of these",
    "{name} nuk është skedar i lexueshëm DXF, Shapefile, GeoPackage, GeoJSON, KML ose GPX; ruajeni si një nga këta",
  ],
  missing_extra: [
    "{name} needs the library {library}; ask whoever installed rtktrans to run: {command}",
    "{name} kërkon bibliotekën {library}; kush instaloi rtktrans duhet të ekzekutojë: {command}",
  ],
  dxf_damaged: [
    "{name} is a damaged DXF file ({reason}); run RECOVER on it in a CAD program, and save it again",
    "{name} është skedar DXF i dëmtuar ({reason}); përdorni RECOVER në programin CAD dhe ruajeni sërish",
  ],
  layers_damaged: [
    "{name} cannot be read ({reason}); export it again",
    "{name} nuk lexohet ({reason}); eksportojeni sërish",
  ],
  shapefile_incomplete: [
    "{name} is missing; add it, or choose the .shp, .shx, .dbf and .prj files together",
    "mungon {name}; shtojeni, ose zgjidhni së bashku skedarët .shp, .shx, .dbf dhe .prj",
  ],
  archive_too_large: [
    "{name} unpacks to {size_mib} MiB in {count} files, and the limit is {limit_mib} MiB in {limit_count}; unpack it, and convert its files",
    "{name} i shpaketuar zë {size_mib} MiB në {count} skedarë, kurse kufiri është {limit_mib} MiB në {limit_count}; shpaketojeni dhe konvertoni skedarët e tij",
  ],
  design_too_large: [
    "the drawing has over {limit} entities, or blocks over {depth} deep; save the part that you need",
    "vizatimi ka mbi {limit} objekte ose blloqe me mbi {depth} nivele; ruani vetëm pjesën që ju duhet",
  ],
  virtual_table: [
    "{name} has the virtual table “{table}”, which may read other files; export its layers to a new GeoPackage",
    "{name} ka tabelën virtuale “{table}”, që mund të lexojë skedarë të tjerë; eksportoni shtresat në një GeoPackage të ri",
  ],
  xml_entities: [
    "{name} declares XML entities, which are not read; export it again",
    "{name} deklaron entitete XML, të cilat nuk lexohen; eksportojeni sërish",
  ],
  attributes_encoding: [
    "the attributes of {name} are in another encoding; choose it",
    "atributet e {name} kanë kodim tjetër; zgjidhni kodimin",
  ],
  attributes_encoding_assumed: [
    "{name} states no encoding, and is read as Windows 1252",
    "{name} nuk e tregon kodimin dhe lexohet si Windows 1252",
  ],
  gdal_warning: ["GDAL warns: {warning}", "GDAL paralajmëron: {warning}"],
  needs_projection: [
    "{system} is in degrees, and a DXF drawing is in metres; choose a projected system, such as ALB86 or KRGJSH",
    "{system} është në gradë, kurse vizatimi DXF në metra; zgjidhni një sistem të projektuar, si ALB86 ose KRGJSH",
  ],
  crs_link: [
    "{name} gives its system as a link, or as no EPSG code; name it as EPSG:nnnn, or remove it",
    "{name} e jep sistemin si lidhje ose pa kod EPSG; emërtojeni si EPSG:nnnn ose hiqeni",
  ],
  crs_several: ["{name} states several systems; split it", "{name} deklaron disa sisteme; ndajeni"],
  crs_unknown: [
    "layer “{layer}” states an unknown system, “{crs}”; assign it the right one in a GIS",
    "shtresa “{layer}” deklaron një sistem të panjohur, “{crs}”; caktojini sistemin e duhur në GIS",
  ],
  contradicting_crs: [
    "layer “{layer}” says that it is in {crs}, not {system}. Choose {found}, or if the file is wrong, assign it the right system in a GIS",
    "shtresa “{layer}” deklaron {crs}, jo {system}. Zgjidhni {found} ose, nëse skedari gabon, caktojini sistemin e duhur në GIS",
  ],
  foreign_crs: [
    "layer “{layer}” says that it is in {crs}, not {system}. Reproject it, or if the file is wrong, assign it the right system in a GIS",
    "shtresa “{layer}” deklaron {crs}, jo {system}. Riprojektojeni ose, nëse skedari gabon, caktojini sistemin e duhur në GIS",
  ],
  drawing_empty: [
    "{name} has nothing that can be converted",
    "{name} nuk ka asgjë që mund të konvertohet",
  ],
  drawing_outside: [
    "{name} lies outside model {model}, at X {x}, Y {y}; check the file's system and its unit",
    "{name} ndodhet jashtë modelit {model}, te X {x}, Y {y}; kontrolloni sistemin dhe njësinë e skedarit",
  ],
  drawing_swapped: [
    "{name} lies outside model {model}, at X {x}, Y {y}; X must be east, and here it seems to be north",
    "{name} ndodhet jashtë modelit {model}, te X {x}, Y {y}; X duhet të jetë lindja, por këtu duket se është veriu",
  ],
  drawing_fits_swapped: [
    "X is read as east; the file also fits with X as north, {swapped}. If it is there, swap its axes in CAD or a GIS first",
    "X lexohet si lindje; me X si veri skedari do të binte {swapped}. Nëse është aty, këmbeni më parë boshtet në CAD ose GIS",
  ],
  drawing_other_system: [
    "the ETRS89 positions on layer SOURCE show that the drawing is in {found}, not {system}",
    "pozicionet ETRS89 në shtresën SOURCE tregojnë se vizatimi është në {found}, jo në {system}",
  ],
  drawing_zone_added: [
    "eastings without the leading {zone} are given it; a file in KRGJSH or UTM looks the same, so check the file's system",
    "koordinatave lindore pa shifrën {zone} në fillim u shtohet ajo; një skedar KRGJSH ose UTM duket njësoj, prandaj kontrolloni sistemin e skedarit",
  ],
  drawing_zone_mixed: [
    "only some eastings lack the leading {zone}, and are given it; if that part is in KRGJSH or UTM, it now lies in a wrong place",
    "vetëm disa koordinatave lindore u mungon shifra {zone} në fillim dhe u shtohet; nëse ajo pjesë është në KRGJSH ose UTM, tani bie në vend të gabuar",
  ],
  drawing_outside_site: [
    "objects that reach beyond the full extent of site {site}: {count}",
    "objekte që dalin përtej shtrirjes së plotë të kalibrimit {site}: {count}",
  ],
  z_kept: [
    "Z is kept as it is. It can be converted under More options",
    "Z mbetet siç është. Mund të konvertohet te Opsione të tjera",
  ],
  z_stays: ["Z stays {surface}", "lartësitë Z mbeten {surface}"],
  z_converted: [
    "Z is converted from {surface} to {other_surface} height, except where it is 0",
    "Z konvertohet nga lartësi {surface} në lartësi {other_surface}, përveçse kur është 0",
  ],
  z_not_convertible: [
    "model {model} has no height surface, so Z cannot be converted; take back the kind of height",
    "modeli {model} nuk ka sipërfaqe lartësish, prandaj Z nuk konvertohet dot; hiqni zgjedhjen e lartësive",
  ],
  output_format: [
    "a {format} file cannot be written as {name}; choose another format",
    "një skedar {format} nuk shkruhet dot si {name}; zgjidhni një format tjetër",
  ],
  output_cannot_hold: [
    "{name} cannot hold these layers ({reason}); choose GeoPackage",
    "{name} nuk i mban dot këto shtresa ({reason}); zgjidhni GeoPackage",
  ],
  outputs_zipped: [
    "one such file holds one layer, so you get a ZIP archive of {names}",
    "një skedar i tillë mban një shtresë, prandaj merrni një arkiv ZIP me {names}",
  ],
  needs_degrees: [
    "a {format} file holds only GNSS latitude and longitude, not {system}; convert to ETRS89, or choose GeoPackage or Shapefile",
    "një skedar {format} mban vetëm gjerësi dhe gjatësi GNSS, jo {system}; konvertoni në ETRS89 ose zgjidhni GeoPackage a Shapefile",
  ],
  needs_epsg_code: [
    "{system} has no EPSG code, so GeoJSON cannot state it; choose GeoPackage",
    "{system} nuk ka kod EPSG, prandaj GeoJSON nuk e deklaron dot; zgjidhni GeoPackage",
  ],
  dxf_version_old: [
    "DXF version {version} is too old to write, so it becomes {release}",
    "versioni DXF {version} është tepër i vjetër, prandaj bëhet {release}",
  ],
  dxf_version_raised: [
    "DXF {old} cannot hold the drawing's {kinds}, so it becomes {release}",
    "DXF {old} nuk i mban dot objektet {kinds}, prandaj bëhet {release}",
  ],
  geodata_removed: [
    "the drawing's geographic location was of the old system, and is removed",
    "vendndodhja gjeografike e vizatimit i përkiste sistemit të vjetër dhe hiqet",
  ],
  styles_dropped: [
    "the colours, icons and other styles of {name} are not kept",
    "ngjyrat, ikonat dhe stilet e tjera të {name} nuk ruhen",
  ],
  mixed_collections: ["collections of mixed geometries", "koleksione me gjeometri të përziera"],
  not_converted: ["{left}", "{left}"],
  left: [
    "layer “{layer}”, {count} × {kind}: {reason}",
    "shtresa “{layer}”, {count} × {kind}: {reason}",
  ],
  left_outside: [
    "outside the model, so left where it was",
    "jashtë modelit, prandaj mbetet ku ishte",
  ],
  left_solid: [
    "a solid or a surface, whose shape only its CAD program can move; left where it was",
    "trup ose sipërfaqe që e zhvendos dot vetëm programi CAD; mbetet ku ishte",
  ],
  left_external: [
    "an external reference, left where it was; convert that file too",
    "referencë e jashtme, mbetet ku ishte; konvertoni edhe atë skedar",
  ],
  left_unknown: [
    "of a kind that cannot be moved; left where it was",
    "lloj që nuk zhvendoset dot; mbetet ku ishte",
  ],
  left_damaged: [
    "damaged, so its place cannot be trusted",
    "objekt i dëmtuar, prandaj vendi i tij nuk është i besueshëm",
  ],
  left_rigid: [
    "moved in one piece, but too large to fit everywhere; explode or split it first",
    "zhvendoset si një e tërë, por është tepër i madh që të përputhet kudo; zbërthejeni ose ndajeni më parë",
  ],
  left_level: [
    "has one elevation, but its converted heights differ by over 1 cm; make it 3D first",
    "ka një kuotë të vetme, por lartësitë e konvertuara ndryshojnë mbi 1 cm; kthejeni më parë në 3D",
  ],
  left_no_geometry: [
    "outside the model, so written without geometry",
    "jashtë modelit, prandaj shkruhet pa gjeometri",
  ],
  left_not_read: [
    "not written, as it is no layer of points, lines or polygons in this file",
    "nuk shkruhet, sepse nuk është shtresë pikash, vijash ose poligonesh në këtë skedar",
  ],
  left_not_held: [
    "not written, as the result's format cannot hold it",
    "nuk shkruhet, sepse formati i rezultatit nuk e mban dot",
  ],
  left_curves: ["arcs are written as short lines", "harqet shkruhen si vija të shkurtra"],
  left_binary: [
    "binary values are written as hexadecimal text",
    "vlerat binare shkruhen si tekst heksadecimal",
  ],
  left_cut: [
    "cut to the 254 bytes that a Shapefile holds; GeoPackage keeps all",
    "shkurtohet në 254 bajtet që mban një Shapefile; GeoPackage e mban të plotë",
  ],
  left_measures: ["the M values are not written", "vlerat M nuk shkruhen"],
};

export default texts;
