"""The report's words, in English and in Albanian."""

_WORDS = {
    "title": ("Survey report", "Raport matjeje"),
    "no_standing": (
        "This report records measurements and calculations. It is not a certified survey or a "
        "cadastral document, and has no legal standing.",
        "Ky raport paraqet matje dhe llogaritje. Nuk është matje e certifikuar as dokument "
        "kadastral, dhe nuk ka vlerë ligjore.",
    ),
    "surveyor": ("Surveyor", "Topografi"),
    "description": ("Description", "Përshkrimi"),
    "system": ("System", "Sistemi"),
    "system_text": (
        "{system}; metres; levelled heights",
        "{system}; metra; lartësi mbi nivelin e detit",
    ),
    "model": ("Model", "Modeli"),
    "site": ("Site calibration", "Kalibrimi lokal"),
    "no_site": ("None", "Nuk ka"),
    "measured": ("Measured (UTC)", "Matur më (UTC)"),
    "rovers": ("Receivers", "Marrësit"),
    "limits": ("Present limits", "Kufijtë aktualë"),
    "max_sigma": ("σ at most {value:g} m", "σ deri në {value:g} m"),
    "max_age": ("corrections at most {value:g} s old", "korrigjime deri në {value:g} s të vjetra"),
    "state": ("State", "Gjendja"),
    "state_text": (
        "Revision {revision}, {changed}; rtktrans {version}",
        "Versioni {revision}, {changed}; rtktrans {version}",
    ),
    "alert_practice": (
        "Practice points: {count}. They come from a simulator, and were not measured.",
        "Pika ushtrimi: {count}. Vijnë nga një simulator dhe nuk janë matur.",
    ),
    "alert_models": (
        "Some points came from a browser and keep its coordinates, in model {models} and without "
        "a site. They may not agree with the others.",
        "Disa pika vijnë nga shfletuesi dhe ruajnë koordinatat e tij, në modelin {models} dhe pa "
        "kalibrim. Mund të mos përputhen me të tjerat.",
    ),
    "alert_marks": (
        "These marks were changed or deleted after the calibration, which should be made again: "
        "{marks}.",
        "Këto pika janë ndryshuar ose fshirë pas kalibrimit, i cili duhet bërë sërish: {marks}.",
    ),
    "alert_outside_site": (
        "Points beyond the area where the calibration applies in full: {count}.",
        "Pika jashtë zonës ku kalibrimi zbatohet plotësisht: {count}.",
    ),
    "outside_left_out": (
        "Points left out, since they are outside the model: {count} ({names}).",
        "Pika të lëna jashtë, sepse janë jashtë modelit: {count} ({names}).",
    ),
    "outside_no_grid": (
        "Points outside the model, which have only ETRS89 coordinates: {count} ({names}).",
        "Pika jashtë modelit, që kanë vetëm koordinata ETRS89: {count} ({names}).",
    ),
    "parcels_left_out": (
        "Parcels left out, since a table holds only points: {count} ({names}).",
        "Parcela të lëna jashtë, sepse tabela mban vetëm pika: {count} ({names}).",
    ),
    "texts_cut": (
        "Names or codes that DXF cannot hold whole: {count} ({names}).",
        "Emra ose kode që DXF nuk i mban të plota: {count} ({names}).",
    ),
    "sketch": ("Sketch", "Skica"),
    "north": ("N", "V"),
    "symbol_point": ("measured point", "pikë e matur"),
    "symbol_practice": ("practice point", "pikë ushtrimi"),
    "symbol_mark": ("known mark", "pikë e njohur"),
    "symbol_design": ("design point", "pikë projekti"),
    "beyond_sketch": ("Points beyond the frame: {count}.", "Pika jashtë kornizës: {count}."),
    "plan_correction": ("In plan", "Në plan"),
    "plan_text": (
        "shift {north:+.3f} m north and {east:+.3f} m east, rotation {rotation:+.1f}″, "
        "scale {scale:+.1f} ppm, from {base}; 1σ {sigma:.3f} m at the centre",
        "zhvendosje {north:+.3f} m në veri dhe {east:+.3f} m në lindje, rrotullim "
        "{rotation:+.1f}″, shkallë {scale:+.1f} ppm, nga {base}; 1σ {sigma:.3f} m në qendër",
    ),
    "base_model": ("the model", "modeli"),
    "base_helmert": ("EPSG:7833", "EPSG:7833"),
    "height_correction": ("In height", "Në lartësi"),
    "height_text": (
        "shift {shift:+.3f} m, tilt {north:+.1f} ppm north and {east:+.1f} ppm east; "
        "1σ {sigma:.3f} m at the centre",
        "zhvendosje {shift:+.3f} m, pjerrësi {north:+.1f} ppm në veri dhe {east:+.1f} ppm në "
        "lindje; 1σ {sigma:.3f} m në qendër",
    ),
    "residuals_note": (
        "Residuals are known minus calibrated, in ALB86. “Without it” is how far a calibration "
        "from the other marks misses the mark, which is the stricter test.",
        "Mbetjet janë vlera e njohur minus e kalibruara, në ALB86. “Pa të” tregon sa larg pikës "
        "del kalibrimi nga pikat e tjera; kjo është prova më e rreptë.",
    ),
    "site_from_file": (
        "The site came from a file, made on these marks: {marks}.",
        "Kalibrimi vjen nga një skedar, i bërë mbi këto pika: {marks}.",
    ),
    "without_plan": ("Without it, plan", "Pa të, plan"),
    "without_height": ("Without it, H", "Pa të, H"),
    "status_used": ("used", "përdorur"),
    "status_kept": ("kept, though contradicted", "mbajtur, ndonëse nuk përputhet"),
    "status_contradicted": ("left out: contradicted", "lënë jashtë: nuk përputhet"),
    "status_dropped": ("left out by the user", "lënë jashtë nga përdoruesi"),
    "notice_one_mark": (
        "One mark gives a shift, and nothing checks it.",
        "Një pikë e vetme jep një zhvendosje, dhe asgjë nuk e kontrollon.",
    ),
    "notice_two_marks": (
        "Two marks cannot show which of them is wrong.",
        "Dy pika nuk mund të tregojnë se cila prej tyre është e gabuar.",
    ),
    "notice_marks_on_a_line": (
        "The marks lie nearly on a line.",
        "Pikat ndodhen pothuajse në një vijë.",
    ),
    "notice_wide_scatter": (
        "The marks agree poorly with each other.",
        "Pikat përputhen dobët me njëra-tjetrën.",
    ),
    "notice_large_shift": (
        "The shift is unusually large; check the receiver's frame.",
        "Zhvendosja është tepër e madhe; kontrolloni sistemin e marrësit.",
    ),
    "notice_no_height_model": (
        "The model has no height surface to correct.",
        "Modeli nuk ka sipërfaqe lartësish për të korrigjuar.",
    ),
    "notice_repeated_mark": (
        "A mark that was listed more than once was averaged into one.",
        "Për një pikë të dhënë disa herë është marrë mesatarja.",
    ),
    "check": ("Checks on known marks", "Kontrolle në pika të njohura"),
    "no_checks": ("No known mark was checked.", "Nuk është kontrolluar asnjë pikë e njohur."),
    "stake": ("Staked points", "Pikat e piketuara"),
    "offsets_note": (
        "Differences are measured minus target, in the target's system.",
        "Diferencat janë vlera e matur minus e dhëna, në sistemin e pikës së dhënë.",
    ),
    "not_independent": (
        "used in the calibration, so not independent",
        "përdorur në kalibrim, pra jo e pavarur",
    ),
    "measured_target": (
        "measured in this job, so no known mark",
        "e matur në këtë punë, pra jo pikë e njohur",
    ),
    "on_line": (
        "{start} – {end}: station {station:.3f}, offset {offset:+.3f}",
        "{start} – {end}: progresiva {station:.3f}, anash {offset:+.3f}",
    ),
    "target": ("Target", "Pika e dhënë"),
    "parcels": ("Parcels", "Parcelat"),
    "parcels_note": (
        "Grid figures come from the coordinates. Ground figures are horizontal, at the corners' "
        "mean height. Each side runs to the next corner.",
        "Vlerat në projeksion vijnë nga koordinatat. Vlerat në terren janë horizontale, në "
        "lartësinë mesatare të kulmeve. Çdo brinjë shkon te kulmi pasardhës.",
    ),
    "grid_area": ("Grid area", "Sipërfaqja në projeksion"),
    "ground_area": ("Ground area", "Sipërfaqja në terren"),
    "grid_perimeter": ("Grid perimeter", "Perimetri në projeksion"),
    "ground_perimeter": ("Ground perimeter", "Perimetri në terren"),
    "ground_h": ("Mean ellipsoidal height", "Lartësia elipsoidale mesatare"),
    "corner": ("Corner", "Kulmi"),
    "source": ("Source", "Burimi"),
    "grid_side": ("Side, grid", "Brinja, projeksion"),
    "ground_side": ("Side, ground", "Brinja, terren"),
    "bearing": ("Bearing (°)", "Azimuti (°)"),
    "coordinates": ("Coordinates", "Koordinatat"),
    "practice_points": ("Practice points (simulated)", "Pika ushtrimi (të simuluara)"),
    "no_points": ("No point has been measured.", "Nuk është matur asnjë pikë."),
    "sigmas_note": (
        "GNSS σ is the receiver's own precision. Model σ is the uncertainty that the "
        "transformation adds. Both are 1σ, as plan / height. A dash means unknown.",
        "σ GNSS është precizioni që jep vetë marrësi. σ e modelit është pasiguria që shton "
        "transformimi. Të dyja janë 1σ, si plan / lartësi. Viza do të thotë e panjohur.",
    ),
    "observations": ("Observations in ETRS89", "Vrojtimet në ETRS89"),
    "point": ("Point", "Pika"),
    "code": ("Code", "Kodi"),
    "n": ("North (X)", "Veri (X)"),
    "e": ("East (Y)", "Lindje (Y)"),
    "height": ("Height", "Lartësia"),
    "delta_n": ("ΔN", "ΔV"),
    "delta_e": ("ΔE", "ΔL"),
    "delta_plan": ("Δ plan", "Δ plan"),
    "delta_height": ("ΔH", "ΔH"),
    "sigma_gnss": ("GNSS σ", "σ GNSS"),
    "sigma_model": ("Model σ", "σ e modelit"),
    "remarks": ("Remarks", "Shënime"),
    "time": ("Time (UTC)", "Koha (UTC)"),
    "lat": ("Latitude", "Gjerësia"),
    "lon": ("Longitude", "Gjatësia"),
    "h": ("h", "h"),
    "pole": ("Pole", "Shkopi"),
    "fix": ("Fix", "Zgjidhja"),
    "epochs": ("Epochs", "Epoka"),
    "satellites": ("Sat.", "Sat."),
    "hdop": ("HDOP", "HDOP"),
    "fix_rtk_fixed": ("RTK fixed", "RTK fikse"),
    "fix_rtk_float": ("RTK float", "RTK float"),
    "fix_dgps": ("DGPS", "DGPS"),
    "fix_single": ("Single", "Autonome"),
    "fix_estimated": ("Estimated", "E vlerësuar"),
    "fix_manual": ("Manual", "Manuale"),
    "fix_simulated": ("Simulated", "E simuluar"),
    "coverage_helmert": ("far from common points", "larg pikave të përbashkëta"),
    "coverage_outside": ("outside the model", "jashtë modelit"),
    "warning_no_altitude": ("no height", "pa lartësi"),
    "warning_no_separation": ("no geoid separation", "pa ondulacion të gjeoidit"),
    "warning_zero_separation": ("geoid separation zero", "ondulacion i gjeoidit zero"),
    "warning_separation_ignored": ("geoid separation ignored", "ondulacioni u shpërfill"),
    "warning_receiver_height": ("receiver's own height", "lartësi e vetë marrësit"),
    "warning_no_height_model": ("no height model", "pa model lartësish"),
    "warning_frame_assumed": ("frame assumed", "sistem i supozuar"),
    "warning_coarse_coordinates": ("coarse coordinates", "koordinata me pak shifra"),
    "warning_late": ("late", "me vonesë"),
    "warning_clock_offset": ("clocks differ", "orët nuk përputhen"),
    "warning_old_corrections": ("old corrections", "korrigjime të vjetra"),
    "warning_poor_precision": ("poor precision", "precizion i dobët"),
    "warning_tilted": ("pole tilted", "shkop i anuar"),
    "warning_datum_offset": ("datum offset", "zhvendosje datumi"),
    "warning_settings_unavailable": ("rover's settings not in use", "pa cilësimet e marrësit"),
    "warning_repeated_time": ("repeated time", "kohë e përsëritur"),
    "warning_outside_site": ("outside the site", "jashtë zonës së kalibrimit"),
    "warning_no_precision": ("precision unknown", "precizion i panjohur"),
}

WORDS = {
    language: {key: texts[index] for key, texts in _WORDS.items()}
    for index, language in enumerate(("en", "sq"))
}
"""The text of each key, by language."""
