// The field view: wires one rover and one job to the panels, and paints them.

import "./texts/index.js";

import { language } from "../common/i18n.js";
import { oneOf } from "../common/settings.js";
import { system } from "../common/systems.js";
import { Band } from "./band.js";
import { showCheck } from "./check.js";
import { Calibration } from "./job/calibration.js";
import { DesignFiles } from "./job/design.js";
import { Exports } from "./job/exports.js";
import { Needs } from "./job/needs.js";
import { OldPoints } from "./job/old-points.js";
import { Parcels } from "./job/parcels.js";
import { PointList } from "./job/points.js";
import { JobSettings } from "./job/settings.js";
import { MeasureForm } from "./measuring/form.js";
import { Measurer } from "./measuring/measurer.js";
import { Progress } from "./measuring/progress.js";
import { Plan } from "./plan.js";
import { showPosition } from "./position.js";
import { leadPracticeRover } from "./practice.js";
import { Sky } from "./sky/sky.js";
import { Chooser } from "./staking/chooser.js";
import { Guidance } from "./staking/guidance.js";
import { Targets } from "./staking/targets.js";
import { TabSetting } from "./tab-setting.js";
import { panel } from "./widgets.js";
import { Workspace } from "./workspace.js";

const PAINT_EVERY_MS = 500; // for what changes without a message

/** @type {HTMLButtonElement[]} */
const tabButtons = [...panel("tabs").root.children];
const tab = new TabSetting("tab", "position", oneOf(tabButtons.map(({ value }) => value)));

const work = new Workspace({
  onChange: paint,
  onConnect() {
    measurer.catchUp();
    oldPoints.copyToJob();
  },
  onMessage(message) {
    if (message.type === "measurement") measurer.hear(message);
  },
});
const band = new Band(work);
const measurer = new Measurer(work, () => band.confirmPole());
const targets = new Targets(work);
const parcels = new Parcels(work);
const oldPoints = new OldPoints(work);
const sky = new Sky(panel("position").sky);

const alwaysShown = [
  band,
  new Needs(work, () => (tab.value = "job")),
  new Progress(work, measurer),
  new Guidance(work, targets, measurer),
  new Plan(work, targets, () => (tab.value = "stake")),
];
/** @type {Record<string, { show(): void }[]>} */
const shownInTab = {
  measure: [new MeasureForm(work, measurer)],
  stake: [new Chooser(work, targets)],
  points: [new PointList(work, parcels), parcels, oldPoints],
  job: [new JobSettings(work), new DesignFiles(work), new Calibration(work), new Exports(work)],
};

function paint() {
  showPosition(work.roverName, work.rover, work.session, work.doubts);
  showCheck(work.catalogue, work.live);
  sky.show(work.rover);
  leadPracticeRover(work.rover, work.job, targets.current?.target ?? null);
  for (const each of [...alwaysShown, ...(shownInTab[tab.value] ?? [])]) each.show();
}

for (const button of tabButtons) button.onclick = () => (tab.value = button.value);
tab.watch(() => {
  document.body.dataset.tab = tab.value;
  for (const button of tabButtons) {
    button.setAttribute("aria-pressed", String(button.value === tab.value));
  }
  for (const pane of document.querySelectorAll("main, .tasks")) pane.scrollTop = 0;
  paint();
});
system.watch(paint);
language.watch(paint);
setInterval(paint, PAINT_EVERY_MS);
work.connect();
