// The words of the page's frame, the pole, and measuring.

import { addTexts } from "../../common/i18n.js";

addTexts({
  yes: ["Yes", "Po"],
  add: ["Add", "Shto"],
  save: ["Save", "Ruaj"],
  edit: ["Edit", "Ndrysho"],
  delete: ["Delete", "Fshi"],
  restore: ["Restore", "Rikthe"],
  tabs: ["Tasks", "Detyrat"],
  "tab.map": ["Map", "Plani"],
  "tab.job": ["Job", "Puna"],
  band: ["Rover, pole and fix", "Roveri, shkopi dhe zgjidhja"],
  "band.precision": ["Receiver {sigma}", "Marrësi {sigma}"],
  dock: ["Actions", "Veprimet"],
  plan: ["Map of the job", "Plani i punës"],
  "plan.all": ["Show the whole job", "Shfaq gjithë punën"],
  "plan.follow": ["Follow the rover", "Ndiq roverin"],

  "pole.short": ["Pole", "Shkopi"],
  "pole.title": ["Pole height", "Lartësia e shkopit"],
  "pole.label": ["Pole height, m", "Lartësia e shkopit, m"],
  "pole.help": [
    "From the tip to the antenna's phase centre.",
    "Nga maja e shkopit deri te qendra fazore e antenës.",
  ],
  "pole.zero": ["Is the pole height really 0?", "A është vërtet 0 lartësia e shkopit?"],
  "pole.zero.why": [
    "That is right only if the receiver takes the pole off itself. Otherwise every height will " +
      "be too high by the pole's length.",
    "Është e saktë vetëm nëse marrësi e zbret vetë shkopin. Përndryshe çdo kuotë del më e " +
      "lartë sa gjatësia e shkopit.",
  ],
  "pole.zero.yes": ["Yes, it is 0", "Po, është 0"],
  "pole.zero.no": ["Set the height", "Vendos lartësinë"],

  measure: ["Measurement", "Matja"],
  "measure.name": ["Point name", "Emri i pikës"],
  "measure.code": ["Code", "Kodi"],
  "measure.codes": ["Recent codes", "Kodet e fundit"],
  "measure.epochs": ["Epochs", "Epoka"],
  "measure.start": ["Measure point", "Mat pikën"],
  "measure.measuring": [
    "{name}: hold still, {count} of {wanted} epochs",
    "{name}: mos lëvizni, {count} nga {wanted} epoka",
  ],
  "measure.saving": ["{name}: saving…", "{name}: po ruhet…"],
  "measure.paused": [
    "{name}: paused at {count} of {wanted}. {reason}",
    "{name}: në pritje te {count} nga {wanted}. {reason}",
  ],
  "measure.cut_off": [
    "{name}: hold still. The outcome is not known until the link returns.",
    "{name}: mos lëvizni. Rezultati merret vesh kur të rikthehet lidhja.",
  ],
  "measure.saved": ["Point {name} saved.", "Pika {name} u ruajt."],
  "measure.scatter": ["Scatter {scatter}.", "Shpërndarja {scatter}."],
  "measure.cancelled": [
    "{name}: cancelled. Nothing was saved.",
    "{name}: u anulua. Nuk u ruajt asgjë.",
  ],
  "measure.failed": ["{name} was not saved. {reason}", "{name} nuk u ruajt. {reason}"],
  offsets: ["ΔN {north}, ΔE {east}, ΔH {height}", "ΔV {north}, ΔL {east}, ΔH {height}"],

  "limit.fix": [
    "The fix is {value}, and {limit} is needed.",
    "Zgjidhja është {value}; duhet {limit}.",
  ],
  "limit.sigma": [
    "The precision is {value}, and the limit {limit}.",
    "Precizioni është {value}; kufiri është {limit}.",
  ],
  "limit.correction_age": [
    "The corrections are {value} old, and the limit is {limit}.",
    "Korrigjimet janë {value} të vjetra; kufiri është {limit}.",
  ],
  "reason.fix": ["The fix is not good enough.", "Zgjidhja nuk mjafton."],
  "reason.sigma": ["The precision is not good enough.", "Precizioni nuk mjafton."],
  "reason.correction_age": ["The corrections are too old.", "Korrigjimet janë shumë të vjetra."],
  "reason.late": ["Positions come late.", "Pozicionet vijnë me vonesë."],
  "reason.no_position": ["The rover gives no position.", "Roveri nuk jep pozicion."],
  "reason.moved": ["The pole moved.", "Shkopi lëvizi."],
  "reason.unseen": [
    "No position showed where the pole stood.",
    "Asnjë pozicion nuk tregoi ku ishte shkopi.",
  ],
  "reason.timeout": [
    "No epoch met the job's limits for a minute.",
    "Për një minutë asnjë epokë nuk ishte brenda kufijve të punës.",
  ],
  "reason.antenna_height": ["The pole height changed.", "Lartësia e shkopit ndryshoi."],
  "reason.model": ["The model changed.", "Modeli ndryshoi."],
  "reason.simulated": [
    "Simulated and real positions were mixed.",
    "U përzien pozicione të simuluara dhe të vërteta.",
  ],
  "reason.removed": ["The rover was removed.", "Roveri u hoq."],
  "reason.interrupted": [
    "The server was stopped, or its settings were changed.",
    "Serveri u ndal, ose cilësimet e tij u ndryshuan.",
  ],
  "reason.not_ready": [
    "The position or the link was lost. Measure again.",
    "Humbi pozicioni ose lidhja. Matni sërish.",
  ],
  "reason.no_target": [
    "Its target is no longer in the job.",
    "Pika e dhënë nuk është më në punë.",
  ],
  "reason.unexpected": [
    "The server had a fault. Its log says more.",
    "Serveri pati një gabim. Shihni ditarin e tij.",
  ],

  "note.no_precision": ["Precision unknown.", "Precizion i panjohur."],
  "note.no_precision.why": ["The receiver gave none.", "Marrësi nuk e dha."],
  "note.job_loading": ["Reading the job…", "Po lexohet puna…"],
  "note.job_loading.why": [
    "These coordinates may not be in its calibration yet.",
    "Këto koordinata mund të mos jenë ende në kalibrimin e saj.",
  ],
  "note.other_model": ["The job is in another model.", "Puna është në një model tjetër."],
  "note.other_model.why": [
    "Only ETRS89 is shown, and nothing can be measured.",
    "Shfaqet vetëm ETRS89 dhe nuk mund të matet asgjë.",
  ],
  "note.practice_site": ["A practice calibration.", "Kalibrim ushtrimi."],
  "note.practice_site.why": [
    "It is not valid for a real rover. Undo it, or open another job.",
    "Nuk vlen për një rover të vërtetë. Zhbëjeni ose hapni një punë tjetër.",
  ],
});
