// The texts that only the map uses, in English and Albanian.

import { addTexts } from "../common/i18n.js";

addTexts({
  "crew.duration": ["Duration", "Kohëzgjatja"],
  "crew.evictions": ["Cut off by another login", "Shkëputur nga një hyrje tjetër"],
  "crew.base_moved": ["Station {id} moved", "Stacioni {id} lëvizi"],

  "office.job": ["Job", "Puna"],
  "office.no_job": ["None", "Asnjë"],
  "office.show": ["Go to it", "Shko aty"],
  "office.counts": [
    "Points: {points} · Parcels: {parcels} · Design points: {design}",
    "Pika: {points} · Parcela: {parcels} · Pika projekti: {design}",
  ],
  "office.last": ["Last point: {id}, {time}", "Pika e fundit: {id}, {time}"],
  "office.site": ["Site calibration: {site}", "Kalibrimi lokal: {site}"],
  "office.no_site": ["No site calibration", "Pa kalibrim lokal"],
  "office.loading": ["Loading…", "Po ngarkohet…"],
  "office.export": ["Export in {system}:", "Eksporto në {system}:"],
  "office.report": ["Report", "Raporti"],
  "office.point": ["Point {id}", "Pika {id}"],
  "office.design_point": ["Design point {id}", "Pika e projektit {id}"],
  "office.parcel": ["Parcel {name}", "Parcela {name}"],
  "office.code": ["Code: {code}", "Kodi: {code}"],
  "office.pole": ["Pole {pole}, epochs: {epochs}", "Shkopi {pole}, epoka: {epochs}"],
  "office.stake": ["Staked out: {plan} from {target}", "Piketuar: {plan} nga {target}"],
  "office.check": ["Check: {plan} from {target}", "Kontroll: {plan} nga {target}"],
  "office.target": ["the target", "objektivi"],
  "office.grid_area": ["Area on the {system} grid: {area} m²", "Sipërfaqja në {system}: {area} m²"],
  "office.ground_area": ["Area on the ground: {area} m²", "Sipërfaqja në terren: {area} m²"],
  "office.perimeter": ["Perimeter on the grid: {length}", "Perimetri në projeksion: {length}"],
  "office.corners": ["Corners: {names}", "Kulmet: {names}"],
  "office.key_measured": ["Measured", "E matur"],
  "office.key_practice": ["Practice", "Ushtrim"],
  "office.key_design": ["Design", "Projekt"],

  "note.job_practice": ["This job has practice points.", "Kjo punë ka pika ushtrimi."],
  "note.job_practice.why": ["They are made up, not measured.", "Nuk janë matje të vërteta."],
  "note.job_models": ["More than one model.", "Më shumë se një model."],
  "note.job_models.why": [
    "Some points came from a browser, and may not agree with the others.",
    "Disa pika vijnë nga shfletuesi dhe mund të mos përputhen me të tjerat.",
  ],
  "note.job_marks": ["A mark has changed.", "Një pikë e njohur ka ndryshuar."],
  "note.job_marks.why": ["Calibrate again in the field view.", "Kalibroni sërish në terren."],
  "note.no_precision": ["Precision unknown.", "Precizion i panjohur."],
  "note.no_precision.why": [
    "The receiver gave none, so the job's limit on it was not tested.",
    "Marrësi nuk e dha, prandaj kufiri i punës për të nuk u kontrollua.",
  ],
});
