// What a click on a job's point or parcel shows.

import { el } from "../common/dom.js";
import { clock, distance, fixed, metres, plusMinus } from "../common/format.js";
import { t } from "../common/i18n.js";
import { noteItems, positionNotes } from "../common/notes.js";
import { placePopup } from "./popup.js";

/** @import { DesignPoint, Job, Parcel, Point } from "../common/types.js" */

const MAX_CORNERS_NAMED = 40;

/**
 * @param {Point | DesignPoint | Parcel} record
 * @param {Job} job
 * @returns {HTMLElement}
 */
export function jobPopup(record, job) {
  if ("corners" in record) return parcelPopup(record);
  const code = record.code ? [t("office.code", { code: record.code })] : [];
  if (!("fix" in record)) {
    return placePopup(t("office.design_point", record), record, [...code, siteText(job.site)], []);
  }
  const remarks = [
    ...code,
    `${record.rover}, ${clock(record.time)}`,
    `${t(`fix.${record.fix}`)}; ${t("sigma.gnss")} ${plusMinus(record.sigma.gnss_plan, 3)}`,
    t("office.pole", { pole: metres(record.antenna_height), epochs: record.epochs }),
    siteText(record.site),
  ];
  if (record.offsets && record.purpose !== "survey") {
    const target = record.target?.name || t("office.target");
    remarks.push(t(`office.${record.purpose}`, { plan: distance(record.offsets.plan), target }));
  }
  return placePopup(t("office.point", record), record, remarks, positionNotes(record));
}

/** @param {string | null | undefined} site */
export const siteText = (site) => (site ? t("office.site", { site }) : t("office.no_site"));

/** @param {Parcel} parcel */
function parcelPopup({ name, corners, dimensions }) {
  const system = dimensions.system.toUpperCase();
  const groundArea = dimensions.ground_area;
  const names = corners.slice(0, MAX_CORNERS_NAMED).map(({ id }) => id);
  if (corners.length > MAX_CORNERS_NAMED) names.push("…");
  const lines = [
    t("office.grid_area", { system, area: fixed(dimensions.grid_area, 1) }),
    ...(groundArea === null ? [] : [t("office.ground_area", { area: fixed(groundArea, 1) })]),
    t("office.perimeter", { length: metres(dimensions.grid_perimeter, 2) }),
    t("office.corners", { names: names.join(", ") }),
  ];
  const notes = corners.some(({ source }) => source === "practice") ? ["simulated"] : [];
  return el(
    "div",
    { class: "place" },
    el("h3", {}, t("office.parcel", { name })),
    ...lines.map((line) => el("p", {}, line)),
    el("ul", { class: "notes" }, ...noteItems(notes)),
  );
}
