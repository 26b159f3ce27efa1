// The two systems, the epoch and the site. No system is chosen for the user, nor remembered
// from another day: a wrong one can give a plausible place.

import { show } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { wordText } from "../common/notices.js";
import { fillMenu, input, select } from "./controls.js";

/** @import { Choices } from "./server.js" */

export const SITE_FROM_FILE = "file";
const BY_EPSG_CODE = "epsg";
/** No code is shorter, so a shorter one is still being typed. */
const EPSG_DIGITS = 4;

/**
 * Fill the menus, and keep what is chosen.
 * @param {Choices} choices
 */
export function fillSystems(choices) {
  const systems = [
    ["", t("convert.choose")],
    ...choices.systems.map((name) => [name, wordText(name)]),
    [BY_EPSG_CODE, t("convert.other_system")],
  ];
  for (const id of ["source", "target"]) fillMenu(select(id), systems, select(id).value);

  const menu = select("site");
  const sites = [
    ["", t("convert.site.none")],
    ...choices.sites.map(({ id, name, job }) => [
      id,
      job === null ? name : t("convert.site.of_job", { name, job }),
    ]),
    [SITE_FROM_FILE, t("convert.site.from_file")],
  ];
  // A site that is gone stays chosen, so that it is refused and not silently dropped.
  const isGone = !sites.some(([id]) => id === menu.value);
  if (isGone) sites.push([menu.value, `${menu.selectedOptions[0].text.replace(/ ✕$/, "")} ✕`]);
  fillMenu(menu, sites, menu.value);
}

/** @param {string} name A system's name, or EPSG:nnnn. */
export function chooseSource(name) {
  const code = /^epsg:(\d+)$/i.exec(name)?.[1];
  select("source").value = code ? BY_EPSG_CODE : name;
  input("source-epsg").value = code ?? "";
}

/**
 * Show the fields that the choices need, and read them all.
 * @returns {{ options: Record<string, string>, missing: string | null }}
 */
export function readSystems() {
  /** @type {Record<string, string>} */
  const options = { source: readSystem("source"), target: readSystem("target") };
  const needsEpoch = Object.values(options).some((name) => name.startsWith("itrf"));
  const site = select("site").value;
  show(input("epoch").parentElement, needsEpoch);
  show(input("site-file").parentElement, site === SITE_FROM_FILE);
  if (needsEpoch) options.epoch = input("epoch").value;
  if (site) options.site = site;

  let missing = null;
  if (site === SITE_FROM_FILE && !input("site-file").files?.length) missing = "site";
  if (needsEpoch && !(options.epoch && input("epoch").validity.valid)) missing = "epoch";
  if (!options.source || !options.target) missing = "systems";
  return { options, missing };
}

/** @param {string} id */
function readSystem(id) {
  const isByCode = select(id).value === BY_EPSG_CODE;
  show(input(`${id}-epsg`), isByCode);
  if (!isByCode) return select(id).value;
  const code = input(`${id}-epsg`).value.trim().replace(/^epsg:/i, "");
  return code.length < EPSG_DIGITS ? "" : `EPSG:${code}`;
}
