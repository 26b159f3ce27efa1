// The words of a site calibration. The codes are those of calibration/results.py.

import { addTexts } from "../../common/i18n.js";

addTexts({
  site: ["Site calibration", "Kalibrimi lokal"],
  "site.none": ["not calibrated", "pa kalibrim"],
  "site.applied": ["calibrated", "e kalibruar"],
  "site.help": [
    "Measure marks that are known in ALB86. Those stored with Check appear here by themselves.",
    "Matni pika të njohura në ALB86. Ato që ruhen me Kontroll shfaqen vetë këtu.",
  ],
  "site.in_force": ["In force: {name}", "Në fuqi: {name}"],
  "site.add": ["Add a mark", "Shto pikë të njohur"],
  "site.point": ["Measured point", "Pika e matur"],
  "site.known": ["Known mark", "Pika e njohur"],
  "site.typed": ["Type its ALB86 coordinates", "Shkruaj koordinatat ALB86"],
  "site.use": ["Use {name}", "Përdor {name}"],
  "site.remove": ["Remove {name}", "Hiq {name}"],
  "site.working": ["Calculating…", "Po llogaritet…"],
  "site.residual": [
    "Residuals, known minus calibrated, m",
    "Mbetjet, e njohura minus e kalibruara, m",
  ],
  "site.difference": ["Known minus measured, m", "E njohura minus e matura, m"],
  "site.dropped": ["Left out.", "E lënë jashtë."],
  "site.contradicted.plan": [
    "Its plan disagrees with the others, and is left out.",
    "Në plan nuk përputhet me të tjerat dhe lihet jashtë.",
  ],
  "site.contradicted.height": [
    "Its height disagrees with the others, and is left out.",
    "Kuota nuk përputhet me të tjerat dhe lihet jashtë.",
  ],
  "site.sigmas": [
    "With these marks: {plan} in plan, {height} in height.",
    "Me këto pika: {plan} në plan, {height} në lartësi.",
  ],
  "site.is_applied": ["This calibration is in force.", "Ky kalibrim është në fuqi."],
  "site.not_applied": ["Not applied yet.", "Ende i pazbatuar."],
  "site.apply": ["Apply the calibration", "Zbato kalibrimin"],
  "site.undo": ["Undo the calibration", "Zhbëj kalibrimin"],
  "site.undo.why": [
    "All the job's coordinates go back to what they were before it.",
    "Të gjitha koordinatat e punës kthehen siç ishin para tij.",
  ],
  "site.one_mark": [
    "One mark cannot be checked. Measure more.",
    "Një pikë e vetme nuk kontrollohet dot. Matni të tjera.",
  ],
  "site.two_marks": [
    "Two marks cannot show which one is wrong.",
    "Me dy pika nuk dallohet cila është e gabuar.",
  ],
  "site.marks_on_a_line": [
    "The marks lie on a line. Add one to the side.",
    "Pikat janë në një vijë. Shtoni një anash.",
  ],
  "site.wide_scatter": [
    "The marks agree poorly with each other.",
    "Pikat përputhen dobët me njëra-tjetrën.",
  ],
  "site.large_shift": [
    "The correction is unusually large. Check the marks and the pole height.",
    "Korrigjimi është tepër i madh. Kontrolloni pikat dhe lartësinë e shkopit.",
  ],
  "site.no_height_model": [
    "The model has no heights here, so they are not calibrated.",
    "Modeli nuk ka kuota këtu, ndaj ato nuk kalibrohen.",
  ],
  "site.repeated_mark": [
    "{marks}: the same mark was measured more than once.",
    "{marks}: e njëjta pikë është matur më shumë se një herë.",
  ],
  "note.changed_marks": [
    "A mark of the calibration has changed.",
    "Një pikë e kalibrimit ka ndryshuar.",
  ],
  "note.changed_marks.why": [
    "It was deleted or given another pole height. Calibrate again.",
    "Është fshirë ose i ka ndryshuar lartësia e shkopit. Kalibroni sërish.",
  ],

  "part.plan": ["in plan", "në plan"],
  "part.height": ["in height", "në lartësi"],
  "uncalibrated.no_marks": ["No usable mark is left.", "Nuk ka mbetur asnjë pikë e përdorshme."],
  "uncalibrated.too_many_marks": ["There are too many marks.", "Ka tepër pika."],
  "uncalibrated.bad_mark": ["{marks}: a coordinate is missing.", "{marks}: mungon një koordinatë."],
  "uncalibrated.unknown_mark": ["No mark is named {marks}.", "Asnjë pikë nuk quhet {marks}."],
  "uncalibrated.kept_and_dropped": [
    "{marks} cannot be both used and left out.",
    "{marks} nuk mund edhe të përdoret, edhe të lihet jashtë.",
  ],
  "uncalibrated.bad_name": [
    "The calibration's name is not valid.",
    "Emri i kalibrimit nuk është i vlefshëm.",
  ],
  "uncalibrated.outside_model": ["{marks}: outside the model.", "{marks}: jashtë modelit."],
  "uncalibrated.too_large": [
    "{marks}: {size} from the model {part}, and a calibration corrects only decimetres.",
    "{marks}: {size} larg modelit {part}, ndërsa kalibrimi korrigjon vetëm decimetra.",
  ],
  "uncalibrated.marks_disagree": [
    "{marks} disagree by {size} {part}. Leave one out, or measure another mark.",
    "{marks} nuk përputhen me {size} {part}. Lini njërën jashtë ose matni një pikë tjetër.",
  ],
  "uncalibrated.too_few_for_method": [
    "That method needs more marks {part}.",
    "Kjo metodë kërkon më shumë pika {part}.",
  ],
  "uncalibrated.too_steep": [
    "The correction {part} would change by {size} a kilometre. Use marks further apart.",
    "Korrigjimi {part} do të ndryshonte {size} për kilometër. Përdorni pika më larg " +
      "njëra-tjetrës.",
  ],
  "uncalibrated.suspect": [
    "{suspect} is most likely the wrong one.",
    "Me shumë gjasë e gabuar është {suspect}.",
  ],
  "cause.lat_lon_swapped": [
    "Latitude and longitude seem swapped.",
    "Gjerësia dhe gjatësia duken të ndërruara.",
  ],
  "cause.north_east_swapped": [
    "North and east seem swapped.",
    "Veriu dhe lindja duken të ndërruara.",
  ],
  "cause.krgjsh_coordinates": [
    "The known coordinates seem to be KRGJSH, not ALB86.",
    "Koordinatat e njohura duken KRGJSH, jo ALB86.",
  ],
  "cause.utm_coordinates": [
    "The known coordinates seem to be UTM, not ALB86.",
    "Koordinatat e njohura duken UTM, jo ALB86.",
  ],
  "cause.packed_angles": ["The angles seem to be dd.mmssss.", "Këndet duken në formën dd.mmssss."],
  "cause.other_datum": [
    "The points may be paired with the wrong marks.",
    "Pikat mund të jenë çiftuar gabim.",
  ],
  "cause.uncorrected_fix": [
    "The fix may not have been RTK from ALBCORS, or the marks not ALB86.",
    "Zgjidhja mund të mos ketë qenë RTK nga ALBCORS, ose pikat nuk janë në ALB86.",
  ],
  "cause.heights_swapped": [
    "The ellipsoidal and levelled heights seem swapped.",
    "Lartësia elipsoidale dhe kuota duken të ndërruara.",
  ],
  "cause.same_height_twice": [
    "The known heights seem to be ellipsoidal, or the receiver's levelled.",
    "Kuotat e njohura duken elipsoidale, ose marrësi jep kuota.",
  ],
  "cause.antenna_height": [
    "The pole height is probably wrong.",
    "Me shumë gjasë lartësia e shkopit është e gabuar.",
  ],
  "cause.other_height_datum": [
    "The known heights seem not to count from sea level.",
    "Kuotat e njohura duket se nuk nisin nga niveli i detit.",
  ],
});
