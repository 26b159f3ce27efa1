// The field view: wires one rover to its readout and to the tasks.

import { byId } from "../common/dom.js";
import { language } from "../common/i18n.js";
import { Session } from "../common/session.js";
import { Setting, oneOf } from "../common/settings.js";
import { system } from "../common/systems.js";
import { showCheck } from "./check.js";
import { Guide } from "./guide.js";
import { Measure } from "./measure.js";
import { Picker } from "./picker.js";
import { PointList } from "./point-list.js";
import { showPosition } from "./position.js";
import { PointStore } from "./store.js";
import { TargetForm } from "./target.js";

const RATE_HZ = 10;
const PAINT_EVERY_MS = 500; // for what changes without a message
// No rover has a comma in its name, so this asks for none.
const NOBODY = ",";

const store = new PointStore();
const measure = new Measure(store, paint);
const pointList = new PointList(store);
const target = new TargetForm(paint);
const guide = new Guide(() => target.clear());
const picker = new Picker(() => {
  measure.stop("rover");
  connect();
});

const session = new Session({
  onLink(state) {
    if (state === "up") picker.askIfNone();
    paint();
  },
  onModel: paint,
  onMessage(message, rover) {
    const isLive = message.type === "position" && rover?.isLive;
    if (isLive && rover.name === picker.name) measure.hear(message);
    paint();
  },
});

function connect() {
  session.link.connect({ rover: picker.name ?? NOBODY, rate: RATE_HZ });
}

function paint() {
  const rover = session.fleet.rovers.get(picker.name);
  const live = rover?.isLive && !rover.agedS ? rover.position : null;
  // A catalogue is shown only beside positions of its own model.
  const isOtherModel = live && live.model !== session.model.name;
  const catalogue = (isOtherModel ? null : session.model?.points) ?? [];
  showPosition(picker.name, rover, session);
  measure.show(rover);
  target.show(catalogue, rover?.position);
  guide.show(target.resolve(catalogue), live);
  showCheck(catalogue, live);
  pointList.show();
}

const tabs = [...byId("tabs").children];
const tab = new Setting("tab", "position", oneOf(tabs.map(({ value }) => value)));
for (const button of tabs) button.onclick = () => (tab.value = button.value);
tab.watch((name) => {
  document.body.dataset.tab = name;
  for (const button of tabs) button.setAttribute("aria-pressed", button.value === name);
});

store.onChange = paint;
system.watch(paint);
language.watch(paint);
setInterval(paint, PAINT_EVERY_MS);
connect();
