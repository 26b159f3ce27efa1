// What the exports of a job cannot hold, for the pages to say beside their downloads.

import { setText, show } from "./dom.js";
import { addTexts, t } from "./i18n.js";

/** @import { JobMirror } from "./job-mirror.js" */

addTexts({
  "losses.outside": [
    "Points outside the model: {count}. DXF leaves them out, and the other formats give only their ETRS89 coordinates.",
    "Pika jashtë modelit: {count}. DXF i lë jashtë, ndërsa formatet e tjera japin vetëm koordinatat e tyre ETRS89.",
  ],
  "losses.parcels": [
    "Parcels that CSV and XLSX leave out: {count}.",
    "Parcela që CSV dhe XLSX i lënë jashtë: {count}.",
  ],
});

/**
 * @param {HTMLElement} node
 * @param {JobMirror | null} mirror
 */
export function showExportLosses(node, mirror) {
  const counts = {
    outside: mirror?.points.filter((point) => !point.alb86).length,
    parcels: mirror?.parcels.length,
  };
  const losses = Object.entries(counts).filter(([, count]) => count);
  setText(node, losses.map(([kind, count]) => t(`losses.${kind}`, { count })).join(" "));
  show(node, losses.length);
}
