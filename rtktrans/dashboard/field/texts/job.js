// The words of a job, its files, its points and its parcels.

import { addTexts } from "../../common/i18n.js";

addTexts({
  "need.write": [
    "This page can only read. To store points, add write_token under [web] in the server's " +
      "configuration, and enter it here.",
    "Kjo faqe vetëm lexon. Për të ruajtur pika, shtoni write_token te [web] në konfigurimin e " +
      "serverit dhe vendoseni këtu.",
  ],
  "need.write.do": ["Enter the token", "Vendos çelësin"],
  "need.write.title": ["Token for writing", "Çelësi i shkrimit"],
  "need.write.refused": [
    "That is not the server's write_token.",
    "Ky nuk është write_token i serverit.",
  ],
  "need.job": ["Points are stored in a job.", "Pikat ruhen në një punë."],
  "need.job.do": ["Open or make a job", "Hap ose krijo një punë"],
  "need.model": [
    "The server now uses another model than this job.",
    "Serveri tani përdor një model tjetër nga kjo punë.",
  ],
  "need.model.do": ["Move the job to the new model", "Kalo punën te modeli i ri"],
  "need.model.why": [
    "Every coordinate, and the calibration, will be worked out again.",
    "Çdo koordinatë dhe kalibrimi do të llogariten sërish.",
  ],

  "job.none": ["No job", "Pa punë të hapur"],
  "job.missing": ["The server has no job “{name}”.", "Serveri nuk e ka punën “{name}”."],
  "job.open": ["Open a job", "Hap një punë"],
  "job.close": ["Go on without a job", "Vazhdo pa punë të hapur"],
  "job.no_jobs": ["There are no jobs yet.", "Ende nuk ka asnjë punë."],
  "job.points": ["Points: {count}", "Pika: {count}"],
  "job.make": ["New job", "Punë e re"],
  "job.make.do": ["Make", "Krijo"],
  "job.name": ["Name of the job", "Emri i punës"],
  "job.taken": [
    "There is already a job “{name}”. Open it, or choose another name.",
    "Puna “{name}” ekziston tashmë. Hapeni ose zgjidhni një emër tjetër.",
  ],
  "job.summary": [
    "{system}. Limits: {fix}, precision {sigma}, corrections {age}.",
    "{system}. Kufijtë: {fix}, precizioni {sigma}, korrigjimet {age}.",
  ],
  "job.settings": ["Settings", "Cilësimet"],
  "job.surveyor": ["Surveyor", "Gjeodeti"],
  "job.description": ["Description", "Përshkrimi"],
  "job.min_fix": ["Lowest fix accepted", "Zgjidhja minimale"],
  "job.max_sigma": ["Worst precision, m (empty: any)", "Kufiri i precizionit, m (bosh: pa kufi)"],
  "job.max_age": ["Oldest corrections, s (empty: any)", "Mosha e korrigjimeve, s (bosh: pa kufi)"],
  outputs: ["Controller", "Kontrolleri"],
  "outputs.off": [
    "A controller on {rover} does not get this job's calibration.",
    "Kontrolleri i {rover} nuk e merr kalibrimin e kësaj pune.",
  ],
  "outputs.off.do": ["Give it this job's calibration", "Jepi kalibrimin e kësaj pune"],
  "outputs.on": [
    "Every output of {rover} gets the calibration of job “{job}”.",
    "Çdo dalje e {rover} merr kalibrimin e punës “{job}”.",
  ],
  "outputs.on.do": ["Go back to the configuration", "Kthehu te konfigurimi"],
  "outputs.warning": [
    "This moves the coordinates on every output of the rover.",
    "Kjo i zhvendos koordinatat në çdo dalje të roverit.",
  ],

  design: ["Points and drawings to stake out", "Pika dhe vizatime për piketim"],
  "design.system": ["The file is in", "Skedari është në"],
  "design.load": ["Load a file", "Ngarko skedar"],
  "design.loading": ["Reading {name}…", "Po lexohet {name}…"],
  "design.counts": [
    "{system} · points: {points} · lines: {lines}",
    "{system} · pika: {points} · vija: {lines}",
  ],
  "design.failed": [
    "Rows or entities left out: {failed}",
    "Rreshta ose objekte të lëna jashtë: {failed}",
  ],
  "design.far": [
    "Its nearest point is {distance} from the rover. Is the file in this system?",
    "Pika e tij më e afërt është {distance} larg roverit. A është skedari në këtë sistem?",
  ],
  "design.left.outside": ["outside the model", "jashtë modelit"],
  "design.left.damaged": ["damaged", "objekt i dëmtuar"],
  "design.left.kind": ["not read as points or lines", "nuk lexohet si pika ose vija"],
  "design.question": ["A question about the file", "Një pyetje për skedarin"],
  "design.answer": ["Answer", "Përgjigjja"],
  "design.delete": ["Delete {name} from the job?", "Të fshihet {name} nga puna?"],
  exports: ["Export and report", "Eksporti dhe raporti"],
  "exports.system": ["Export in", "Eksporto në"],
  "exports.report": ["Print the report", "Printo raportin"],

  "points.none": ["No point has been measured yet.", "Ende nuk është matur asnjë pikë."],
  "points.epochs": ["Epochs: {count}", "Epoka: {count}"],
  "points.more": ["Show older points", "Shfaq pikat më të vjetra"],
  "points.edit": ["Point {name}", "Pika {name}"],
  "points.delete": ["Delete the point", "Fshi pikën"],
  "points.deleted": ["Deleted points", "Pikat e fshira"],
  "points.untick": ["Clear the selection", "Hiq përzgjedhjen"],
  "points.set_poles": [
    "Pole height of the chosen points ({count})",
    "Lartësia e shkopit për pikat e zgjedhura ({count})",
  ],
  "points.set_poles.why": [
    "Give the height that the pole really had.",
    "Jepni lartësinë që kishte vërtet shkopi.",
  ],
  "parcel.make": ["New parcel", "Parcelë e re"],
  "parcel.join": ["Join as a parcel", "Bashko në parcelë"],
  "parcel.name": ["Name or number", "Emri ose numri"],
  "parcel.corners": ["Corners in order, with commas", "Kulmet me radhë, me presje"],
  "parcel.title": ["Parcel {name}", "Parcela {name}"],
  "parcel.grid_area": ["Area in {system}", "Sipërfaqja në {system}"],
  "parcel.ground_area": ["Area on the ground", "Sipërfaqja në terren"],
  "parcel.sides": ["Perimeter in {system}: {perimeter}", "Perimetri në {system}: {perimeter}"],
  "parcel.delete": [
    "Delete parcel {name}? Its points stay.",
    "Të fshihet parcela {name}? Pikat e saj mbeten.",
  ],
  old: ["Old points in this browser", "Pikat e vjetra të këtij shfletuesi"],
  "old.only_here": [
    "Points: {count}. They are copied into a job once this page may write.",
    "Pika: {count}. Kopjohen në një punë sapo kjo faqe të ketë të drejtë shkrimi.",
  ],
  "old.copied": [
    "Points copied into the job “imported”: {count}.",
    "Pika të kopjuara te puna “imported”: {count}.",
  ],
  "old.open": ["Open that job", "Hap atë punë"],
  "old.export": ["CSV in {system}", "CSV në {system}"],
});
