// The words of staking out.

import { addTexts } from "../../common/i18n.js";

addTexts({
  "purpose.survey": ["Measured", "E matur"],
  "purpose.stake": ["Staked", "E piketuar"],
  "purpose.check": ["Check", "Kontroll"],
  source: ["Kind of target", "Lloji i pikës"],
  "source.job": ["Points", "Pikat"],
  "source.line": ["Line", "Vijë"],
  "source.catalogue": ["Catalogue", "Katalog"],
  "source.typed": ["Typed", "Me dorë"],
  "stake.find": ["Find by name or code", "Kërko me emër ose kod"],
  "stake.count": ["Staked: {staked} of {all}", "Të piketuara: {staked} nga {all}"],
  "stake.no_design": [
    "Load the points to stake out under Job.",
    "Pikat për piketim ngarkohen te Puna.",
  ],
  "stake.nothing_left": [
    "No design point is left to stake out.",
    "Nuk ka mbetur asnjë pikë projekti për piketim.",
  ],
  "stake.height": ["Height (optional)", "Kuota (nëse dihet)"],
  "stake.if_known": ["if known", "nëse dihet"],
  "stake.name": ["Name (optional)", "Emri (sipas dëshirës)"],
  "stake.start_nearest": ["Stake out the nearest", "Piketo më të afërtën"],
  "stake.nearest": ["Nearest", "Më e afërta"],
  "stake.next": ["Next", "Tjetra"],
  "stake.store": ["Store", "Ruaj"],
  "stake.check": ["Check", "Kontroll"],
  "stake.far_off": ["You are {distance} from {name}.", "Jeni {distance} larg nga {name}."],
  "stake.store_anyway": ["Store here", "Ruaj këtu"],
  "stake.arrived": ["On the point", "Mbi pikë"],
  "stake.outside_limits": [
    "Do not set the stake yet. {reason}",
    "Mos e ngulni ende piketën. {reason}",
  ],
  "stake.mode": ["Guidance", "Udhëzimi"],
  "stake.by_north": ["North up", "Nga veriu"],
  "stake.by_walking": ["Walking", "Nga ecja"],
  "stake.sound": ["Sound", "Zëri"],
  "stake.forward": ["Forward", "Përpara"],
  "stake.back": ["Back", "Prapa"],
  "stake.right": ["Right", "Djathtas"],
  "stake.left": ["Left", "Majtas"],

  "line.start": ["From point", "Nga pika"],
  "line.end": ["To point", "Te pika"],
  "line.station": ["Station, m", "Progresiva, m"],
  "line.step": ["Step to the next, m", "Hapi, m"],
  "line.offset": ["Offset, m", "Anash, m"],
  "line.side": ["Side", "Ana"],
  "line.too_short": ["Choose two points that lie apart.", "Zgjidhni dy pika të ndryshme."],
  "line.title": [
    "{start} – {end}: station {station}, offset {offset}",
    "{start} – {end}: progresiva {station}, anash {offset}",
  ],
  "line.here": [
    "You: station {station}, offset {offset} (+ is right)",
    "Ju: progresiva {station}, anash {offset} (+ djathtas)",
  ],

  "note.walk": ["Walk a few steps.", "Ecni disa hapa."],
  "note.walk.why": ["Until then, north is up.", "Deri atëherë veriu është lart."],
  "note.staked": ["Already staked.", "Tashmë e piketuar."],
  "note.staked.why": ["Go on to the next.", "Vazhdoni me tjetrën."],
  "note.beyond_line": ["Beyond the line's end.", "Përtej skajit të vijës."],
  "note.beyond_line.why": [
    "This station is on its extension.",
    "Kjo progresivë është në zgjatimin e saj.",
  ],
  "note.not_storable": ["For guidance only.", "Vetëm për udhëzim."],
  "note.not_storable.why": [
    "To store offsets, type the point in ALB86 or KRGJSH.",
    "Për të ruajtur shmangiet, jepeni pikën në ALB86 ose KRGJSH.",
  ],
});
