// The sky panel's texts, in English and Albanian.

import { addTexts } from "../../common/i18n.js";

addTexts({
  "sky.title": ["Satellites and corrections", "Satelitët dhe korrigjimet"],
  "sky.no_link": ["None through rtktrans", "Nuk vijnë nga rtktrans"],
  "sky.base": ["Distance to the base", "Largësia nga baza"],
  "sky.base_of": ["{distance}, station {id}", "{distance}, stacioni {id}"],
  "sky.count": ["{used} used, {seen} in view", "{used} në përdorim, {seen} të dukshëm"],
  "sky.seen": ["{seen} in view", "{seen} të dukshëm"],
  "sky.waiting": ["Waiting for the satellites…", "Në pritje të satelitëve…"],
  "sky.none": [
    "The receiver lists no satellites. Go under open sky, or switch on its GSV and GSA sentences.",
    "Marrësi nuk tregon asnjë satelit. Dilni në qiell të hapur, ose aktivizoni mesazhet GSV dhe GSA.",
  ],
  "sky.silent": [
    "Nothing comes from the receiver, so its satellites are unknown.",
    "Nga marrësi nuk vjen asgjë, prandaj satelitët nuk dihen.",
  ],
  "sky.plot": ["The sky, with north up", "Qielli, me veriun lart"],
  "sky.compass": ["N E S W", "V L J P"],
  "sky.key": [
    "Filled: used in the fix. Hollow: not used. Bars: signal in dB-Hz; 35 and above is good.",
    "E mbushur: në përdorim. Bosh: jo në përdorim. Shtyllat: sinjali në dB-Hz; 35 e lart është i mirë.",
  ],
  "sky.used": ["{name}: {signal} dB-Hz, used", "{name}: {signal} dB-Hz, në përdorim"],
  "sky.unused": ["{name}: {signal} dB-Hz, not used", "{name}: {signal} dB-Hz, jo në përdorim"],
});
