// A point list: its columns, system, axes, angles and heights, and its bad rows.

/** @type {Record<string, [english: string, albanian: string]>} */
const texts = {
  column_pair: ["“{first}” and “{second}”", "“{first}” dhe “{second}”"],
  columns_used: ["columns used: {columns}", "kolonat e përdorura: {columns}"],
  no_header: [
    "there is no header; the columns are read as {names}",
    "lista nuk ka kokë; kolonat lexohen si {names}",
  ],
  header_unknown: [
    "line {line} is taken as a header with unknown names; the columns are read as {names}",
    "rreshti {line} merret si kokë me emra të panjohur; kolonat lexohen si {names}",
  ],
  title_skipped: [
    "the points begin on line {line}; what is above is taken as a title",
    "pikat fillojnë në rreshtin {line}; çfarë ka më lart merret si titull",
  ],
  coordinates_not_found: [
    "no two columns are {system} coordinates within the model, in rows such as “{example}”; check the file's system, or say what the columns hold",
    "asnjë çift kolonash nuk jep koordinata {system} brenda modelit, në rreshta si “{example}”; kontrolloni sistemin e skedarit ose tregoni çfarë mbajnë kolonat",
  ],
  coordinates_not_named: [
    "the columns are {names}, but {system} needs {north} and {east}; check the file's system, or say what the columns hold",
    "kolonat janë {names}, por {system} kërkon {north} dhe {east}; kontrolloni sistemin e skedarit ose tregoni çfarë mbajnë kolonat",
  ],
  coordinates_ambiguous: [
    "the coordinates could begin in column {first} or {second}; say what the columns hold",
    "koordinatat mund të fillojnë në kolonën {first} ose {second}; tregoni çfarë mbajnë kolonat",
  ],
  name_repeated: [
    "columns {first} and {second} are both named “{name}”; say which to convert",
    "kolonat {first} dhe {second} quhen të dyja “{name}”; tregoni cila duhet konvertuar",
  ],
  header_ambiguous: [
    "the header's words could stand over the columns in two ways; say what the columns hold",
    "fjalët e kokës mund t'u përkasin kolonave në dy mënyra; tregoni çfarë mbajnë kolonat",
  ],
  system_column: [
    "column “{column}” says {found}, not {system}; check the file's system, and keep one system in a list",
    "kolona “{column}” thotë {found}, jo {system}; kontrolloni sistemin e skedarit dhe mbani vetëm një sistem në listë",
  ],
  system_headed: [
    "the coordinates are headed as {found}, not {system}",
    "koka i emërton koordinatat si {found}, jo {system}",
  ],
  system_in_title: [
    "the title mentions {found}, but the list is read as {system}",
    "titulli përmend {found}, por lista lexohet si {system}",
  ],
  site_not_given: [
    "the file was made with site {site}, and is converted without it; the result may be decimetres off",
    "skedari është bërë me kalibrimin {site} dhe po konvertohet pa të; rezultati mund të ketë gabim prej disa decimetrash",
  ],
  system_disproved: [
    "read as {system}, {used} are far from {others}; as {found} they agree",
    "të lexuara si {system}, {used} bien larg nga {others}; si {found} përputhen",
  ],
  other_datum: [
    "a list that begins {names} was converted to another datum than that of {system}; check the file's system",
    "një listë që fillon me {names} është konvertuar në një datum tjetër nga ai i {system}; kontrolloni sistemin e skedarit",
  ],
  positions_disagree: [
    "read as {system}, {used} are far from {others}; check the file's system, or say what the columns hold if that is intended",
    "të lexuara si {system}, {used} bien larg nga {others}; kontrolloni sistemin e skedarit ose, nëse është me qëllim, tregoni çfarë mbajnë kolonat",
  ],
  positions_doubted: [
    "read as {system}, {used} are far from {others}; check the file's system",
    "të lexuara si {system}, {used} bien larg nga {others}; kontrolloni sistemin e skedarit",
  ],
  zone_added: [
    "eastings without the leading {zone} are given it; KRGJSH and UTM lists look the same, so check the file's system",
    "koordinatave lindore pa shifrën {zone} në fillim u shtohet ajo; listat KRGJSH dhe UTM duken njësoj, prandaj kontrolloni sistemin e skedarit",
  ],
  axes_ambiguous: [
    "these {system} points fit either way: with north first they land {north_first}, and with east first {east_first}. Which comes first?",
    "këto pika {system} lexohen në të dyja mënyrat: me veriun në fillim bien {north_first}, kurse me lindjen në fillim {east_first}. Cila vjen e para?",
  ],
  axes_misnamed: [
    "some points are within the model only if “{north}” holds the eastings: with north first they land {north_first}, and with east first {east_first}. Which comes first?",
    "disa pika janë brenda modelit vetëm nëse “{north}” mban lindjen: me veriun në fillim bien {north_first}, kurse me lindjen në fillim {east_first}. Cila vjen e para?",
  ],
  axes_disproved: [
    "{others} show that “{north}” holds the eastings",
    "{others} tregojnë se “{north}” mban lindjen",
  ],
  axes_assumed: [
    "the points fit either way: with north first they land {north_first}, and with east first {east_first}. “{north}” is taken as north, as is usual in Albania",
    "pikat lexohen në të dyja mënyrat: me veriun në fillim bien {north_first}, kurse me lindjen në fillim {east_first}. “{north}” merret si veri, siç është zakon në Shqipëri",
  ],
  axes_swapped: [
    "“{north}” is read as east and “{east}” as north, as only that fits the model",
    "“{north}” lexohet si lindje dhe “{east}” si veri, sepse vetëm kështu pikat bien brenda modelit",
  ],
  axes_shown: [
    "“{north}” is read as east and “{east}” as north, as {others} show",
    "“{north}” lexohet si lindje dhe “{east}” si veri, siç tregojnë {others}",
  ],
  angles_look_packed: [
    "the angles look like dd.mmssss: as decimal degrees they land {as_degrees}, and as dd.mmssss {as_packed}. Which are they?",
    "këndet duken si dd.mmssss: si gradë dhjetore bien {as_degrees}, kurse si dd.mmssss {as_packed}. Si janë shkruar?",
  ],
  angles_disproved: [
    "{used} agree with {others} only as {angles}",
    "{used} përputhen me {others} vetëm si {angles}",
  ],
  angles_assumed: [
    "the angles could be read in two ways: as decimal degrees they land {as_degrees}, and as dd.mmssss {as_packed}. They are read as decimal degrees",
    "këndet lexohen në dy mënyra: si gradë dhjetore bien {as_degrees}, kurse si dd.mmssss {as_packed}. Janë lexuar si gradë dhjetore",
  ],
  heights_ambiguous: [
    "column “{column}” of a list in {system} could hold levelled or ellipsoidal heights, which differ by tens of metres. Which are they?",
    "kolona “{column}” e një liste në {system} mund të mbajë lartësi mbi nivelin e detit ose elipsoidale, që ndryshojnë me dhjetëra metra. Cilat janë?",
  ],
  heights_alike: [
    "columns “{column}” and “{other}” hold about the same heights, though levelled and ellipsoidal ones differ by {separation_m} m here. A controller without a geoid writes ellipsoidal heights in both. Which are they?",
    "kolonat “{column}” dhe “{other}” kanë pothuajse të njëjtat lartësi, ndonëse këtu ato mbi nivelin e detit dhe ato elipsoidale ndryshojnë me {separation_m} m. Një kontroller pa gjeoid shkruan lartësi elipsoidale në të dyja. Cilat janë?",
  ],
  heights_not_levelled: [
    "column “{column}” is not levelled: it holds about the same as the ellipsoidal “{other}”, where {separation_m} m should lie between them",
    "kolona “{column}” nuk është mbi nivelin e detit: ka pothuajse vlerat e kolonës elipsoidale “{other}”, kur duhej të ndryshonin me {separation_m} m",
  ],
  heights_misnamed: [
    "column “{upper}” is {separation_m} m above “{lower}”, so its heights are the ellipsoidal ones, against what the names say; say what the columns hold",
    "kolona “{upper}” është {separation_m} m mbi “{lower}”, pra ajo mban lartësitë elipsoidale, ndryshe nga ç'thonë emrat; tregoni çfarë mbajnë kolonat",
  ],
  heights_without_geoid: [
    "column “{column}” is taken as ellipsoidal: it holds about the same as “{other}”, as from a controller without a geoid",
    "kolona “{column}” merret si elipsoidale: ka pothuajse vlerat e “{other}”, si nga një kontroller pa gjeoid",
  ],
  heights_assumed: [
    "the heights are taken as {surface}, not as {other_surface}",
    "lartësitë merren si {surface}, jo si {other_surface}",
  ],
  heights_replaced: [
    "the {other_surface} heights are computed from “{column}” with the model, and differ from the list's own “{other}” by up to {difference_m} m; you can keep those instead",
    "lartësitë {other_surface} llogariten nga “{column}” me modelin dhe ndryshojnë deri në {difference_m} m nga kolona “{other}” e listës; mund të mbani ato të listës",
  ],
  heights_elsewhere: [
    "some points have a height in “{other}” but not in “{column}”, and get none; that column can be used if its heights are {other_surface}",
    "disa pika kanë lartësi te “{other}”, por jo te “{column}”, dhe mbeten pa lartësi; ajo kolonë mund të përdoret nëse lartësitë e saj janë {other_surface}",
  ],
  heights_passed_over: [
    "column “{column}” is zero throughout, so “{other}” is used",
    "kolona “{column}” është e gjitha zero, prandaj përdoret “{other}”",
  ],
  heights_missing: [
    "column “{column}” is zero throughout. Are the heights in “{other}” {other_surface}?",
    "kolona “{column}” është e gjitha zero. A janë lartësitë te “{other}” {other_surface}?",
  ],
  pole_height: [
    "column “{column}” is the same small number for every point, so it is taken as the pole's height and is not converted",
    "kolona “{column}” ka të njëjtin numër të vogël për çdo pikë, prandaj merret si lartësia e jalonit dhe nuk konvertohet",
  ],
  height_not_read: [
    "no column is named as a height in metres, so “{column}” is not converted",
    "asnjë kolonë nuk emërtohet si lartësi në metra, prandaj “{column}” nuk konvertohet",
  ],
  no_height_surface: [
    "heights are left empty where the model has no height surface",
    "lartësitë lihen bosh aty ku modeli nuk ka sipërfaqe lartësish",
  ],
  bad_row: ["{reason}", "{reason}"],
  row_too_long: [
    "has {count} cells for {width} columns; put quotes round a cell that holds the delimiter",
    "ka {count} qeliza për {width} kolona; vendosni në thonjëza qelizën që përmban ndarësin",
  ],
  row_has_gap: [
    "has {count} cells for {width} columns, so “{cell}” could be the height or what follows it; fill the gap, or save the list with commas",
    "ka {count} qeliza për {width} kolona, prandaj “{cell}” mund të jetë lartësia ose ajo që vjen pas saj; plotësoni boshllëkun ose ruajeni listën me presje",
  ],
  row_of_another_list: [
    "belongs to another header, on line {line}; save that list on its own",
    "i përket një koke tjetër, në rreshtin {line}; ruajeni atë listë më vete",
  ],
  row_undecoded: [
    "holds letters of an unknown encoding; choose it under More options",
    "ka shkronja me kodim të panjohur; zgjidhni kodimin te Opsione të tjera",
  ],
  cell_empty: ["“{column}” is empty", "“{column}” është bosh"],
  bad_cell: ["{column} “{cell}” {fault}", "{column} “{cell}” {fault}"],
  not_a_height: [
    "is not a height from {least_m} to {most_m} m; leave the cell empty if the height is unknown",
    "nuk është lartësi nga {least_m} deri në {most_m} m; lëreni qelizën bosh nëse lartësia nuk dihet",
  ],
  not_a_number: ["is not a number", "nuk është numër"],
  not_an_angle: [
    "is not an angle, such as 41.3275 or 41°19′39″",
    "nuk është kënd, si 41.3275 ose 41°19′39″",
  ],
  not_packed: ["is not an angle of the form dd.mmssss", "nuk është kënd i formës dd.mmssss"],
  digits_lost: [
    "has lost its last digits; widen the spreadsheet's column and save again",
    "ka humbur shifrat e fundit; zgjeroni kolonën në Excel dhe ruajeni sërish",
  ],
  decimals_or_thousands: [
    "could hold decimals or thousands, as the rest of the file has the other decimal mark; correct it, or choose the mark under More options",
    "mund të ketë dhjetore ose mijëshe, sepse pjesa tjetër e skedarit ka shenjën tjetër dhjetore; korrigjojeni ose zgjidhni shenjën te Opsione të tjera",
  ],
  decimals_too_early: ["has decimals before its last part", "ka dhjetore para pjesës së fundit"],
  sixty_or_more: ["has 60 or more minutes or seconds", "ka 60 ose më shumë minuta a sekonda"],
  outside_model: [
    "{point} is outside model {model}; check it, and the file's system",
    "{point} është jashtë modelit {model}; kontrolloni pikën dhe sistemin e skedarit",
  ],
  outside_model_swapped: [
    "{point} is outside model {model}; north and east seem swapped",
    "{point} është jashtë modelit {model}; veriu dhe lindja duken të këmbyera",
  ],
  outside_site: [
    "points beyond the full extent of site {site}: {count}. The result's column “warnings” marks them",
    "pika përtej shtrirjes së plotë të kalibrimit {site}: {count}. I shënon kolona “warnings” e rezultatit",
  ],
  landing: ["the points land {place}", "pikat bien {place}"],
  too_many_rows: [
    "a worksheet holds at most {limit} rows; choose CSV",
    "një fletë mban deri në {limit} rreshta; zgjidhni CSV",
  ],
  sheets_not_albanian: [
    "map sheets are Albanian, and model {model} is not",
    "planshetat janë të Shqipërisë, kurse modeli {model} jo",
  ],
  factors_need_projection: [
    "scale factor and convergence belong to a projection; convert to or from one",
    "faktori i shkallës dhe konvergjenca i përkasin një projeksioni; zgjidhni një sistem të projektuar",
  ],
};

export default texts;
