// The page that converts files.
//
// Every change takes the result off the page at once, and converts the whole file again. So what
// can be downloaded is always what is shown, made with the choices that are shown. One request is
// under way at a time, and a reply is thrown away if anything has changed since it was asked for.
// Answers hold for one file: what was true of its heights may be false of the next one's.

import { el, show } from "../common/dom.js";
import { Frame } from "../common/frame.js";
import { addTexts, language, t } from "../common/i18n.js";
import { button, input, node, select } from "./controls.js";
import { downloadControls } from "./download.js";
import { copyOf, isSiteFile, together, watchDrops } from "./files.js";
import { faultBox, findings, refusalBox, summaryText } from "./findings.js";
import { loadGeography, maps } from "./maps.js";
import { answerButtons, optionMenus } from "./options.js";
import { RequestError, fetchChoices, fetchReport } from "./server.js";
import { SITE_FROM_FILE, chooseSource, fillSystems, readSystems } from "./systems.js";
import { tables } from "./tables.js";
import texts from "./texts.js";

/** @import { Choices, Report } from "./server.js" */

/** @type {Choices} */
let choices = { systems: [], sheet_scales: [], sites: [], max_bytes: Infinity };
/** @type {File[]} */
let files = [];
/** @type {Record<string, string>} */
let answers = {};
/** @type {Report | null} */
let report = null;
/** @type {RequestError | null} */
let failure = null;
/**
 * Why the last drop was not taken. No setting mends that, so it stays until the next drop.
 * @type {RequestError | null}
 */
let dropFailure = null;
let unreadDrops = 0;
let reading = Promise.resolve();
let isList = true;
let changes = 0;
let isAsking = false;
/** The control to return to when the page is built again, for those who use the keyboard. */
let focusedId = "";

addTexts(texts);
const frame = new Frame(start);

async function start() {
  failure = null;
  try {
    await loadChoices();
  } catch (error) {
    fail(error);
    render();
    return;
  }
  frame.showLink("up");
  await convert();
}

async function loadChoices() {
  const fetched = await fetchChoices();
  if (JSON.stringify(fetched) === JSON.stringify(choices)) return;
  choices = fetched;
  fillSystems(choices);
}

/** @param {unknown} error Any but a RequestError comes from reading a file. */
function asRequestError(error) {
  return error instanceof RequestError ? error : new RequestError("unreadable");
}

/** @param {unknown} error */
function fail(error) {
  failure = asRequestError(error);
  if (failure.code === "locked") frame.showLink("locked");
}

/** @param {File[]} chosen */
function checkSize(chosen) {
  const sizeBytes = chosen.reduce((sum, file) => sum + file.size, 0);
  if (sizeBytes > choices.max_bytes) throw new RequestError("too_large");
}

/**
 * Read drops in their order, and convert nothing meanwhile. Otherwise a large file from a slow disk
 * would replace a small one that was dropped after it.
 * @param {File[]} chosen
 */
function takeFiles(chosen) {
  if (!chosen.length) return;
  unreadDrops += 1;
  convert();
  reading = reading.then(async () => {
    await readFiles(chosen);
    unreadDrops -= 1;
    convert();
  });
}

/** @param {File[]} chosen */
async function readFiles(chosen) {
  dropFailure = null;
  try {
    checkSize(chosen);
    const added = [];
    for (const file of await Promise.all(chosen.map(copyOf))) {
      if (await isSiteFile(file)) useSiteFile(file);
      else added.push(file);
    }
    if (added.length) useFiles(together(files, added));
  } catch (error) {
    useFiles([]);
    dropFailure = asRequestError(error);
  }
}

/** @param {File[]} chosen */
function useFiles(chosen) {
  files = chosen;
  answers = {};
}

/** @param {File} file */
function useSiteFile(file) {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  input("site-file").files = transfer.files;
  select("site").value = SITE_FROM_FILE;
}

/** @type {import("./controls.js").Answer} */
function answer(option, value) {
  answerAll({ [option]: value });
}

/** @param {Record<string, string>} given */
function answerAll(given) {
  focusedId = document.activeElement?.id || "progress";
  for (const [option, value] of Object.entries(given)) {
    if (option === "from") chooseSource(value);
    else if (value) answers[option] = value;
    else delete answers[option];
  }
  convert();
}

async function convert() {
  changes += 1;
  report = null;
  failure = unreadDrops ? null : dropFailure;
  render();
  const { options, missing } = readSystems();
  if (isAsking || unreadDrops || missing || !files.length) return;
  const asked = changes;
  const site = options.site === SITE_FROM_FILE ? [...(input("site-file").files ?? [])] : [];
  isAsking = true;
  try {
    checkSize([...files, ...site]);
    const upload = [...files, ...(await Promise.all(site.map(copyOf)))];
    const [reply] = await Promise.all([
      fetchReport(upload, { ...options, ...answers }),
      loadGeography(),
    ]);
    if (reply.refusal?.code === "site_gone") await loadChoices();
    if (asked === changes) report = reply;
  } catch (error) {
    if (asked === changes) fail(error);
  }
  isAsking = false;
  if (asked === changes) render();
  else await convert();
}

function render() {
  const { options, missing } = readSystems();
  if (report?.kind) isList = report.kind === "list";
  node("file-names").textContent = files.map((file) => file.name).join(", ");
  node("progress").textContent = progressText(files.length ? missing : "file");
  node("options").replaceChildren(...optionMenus(answers, isList, choices.sheet_scales, answer));
  node("answers").replaceChildren(...answerButtons(answers, answer));
  node("problem").replaceChildren(...problems());
  node("findings").replaceChildren(...(report ? findings(report, answer) : []));
  node("maps").replaceChildren(...(report ? maps(report) : []));
  const used = { ...options, ...answers };
  const actions = { onEdit: holdDownload, onUse: answerAll };
  node("tables").replaceChildren(...(report ? tables(report, used, actions) : []));
  node("download").replaceChildren(...(report ? downloadControls(report, answer) : []));
  show(node("finish"), node("download").hasChildNodes());
  if (document.activeElement === document.body) {
    document.getElementById(focusedId)?.focus({ preventScroll: focusedId === "progress" });
  }
  if (report || failure) focusedId = "";
}

/** The menus of the columns were changed, so the result is no longer what the page shows. */
function holdDownload() {
  node("download").replaceChildren(el("p", {}, t("convert.columns.unused")));
}

/** @param {string | null} missing */
function progressText(missing) {
  if (failure) return t("convert.refused");
  if (missing) return t(`convert.needs.${missing}`);
  return report ? summaryText(report) : t("convert.working");
}

function problems() {
  if (failure) return [failureBox(failure)];
  if (!report) return [];
  return [
    ...(report.refusal ? [refusalBox(report.refusal, answer)] : []),
    ...(report.failed ? [faultBox(report, answer)] : []),
  ];
}

/** @param {RequestError} error */
function failureBox({ code, message }) {
  const text = t(`convert.error.${code}`, { limit: choices.max_bytes / 2 ** 20 });
  const box = el("div", { class: "box is-failure", "data-code": code }, el("p", {}, text));
  if (message) box.append(el("p", { class: "detail", lang: "en" }, message));
  const needsAnotherFile = code === "too_large" || code === "unreadable";
  if (!needsAnotherFile) {
    box.append(el("div", { class: "buttons" }, button(t("convert.retry"), start)));
  }
  return box;
}

input("files").onchange = () => {
  takeFiles([...(input("files").files ?? [])]);
  input("files").value = ""; // so that the same file can be chosen again, once it is mended
};
watchDrops(takeFiles);
node("settings").oninput = convert; // "change" would wait until a typed field is left
// A crew may have calibrated a job while this page was in the background.
window.addEventListener("focus", () => loadChoices().catch(() => {}));
language.watch(() => {
  fillSystems(choices);
  render();
});
reading = start(); // A drop waits until the limit of an upload is known.
