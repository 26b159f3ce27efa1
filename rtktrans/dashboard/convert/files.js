// The files that the user drops or picks.

const SHAPEFILE_PART = /\.(shp|shx|dbf|prj|cpg|qix|qpj|sbn|sbx)$/i;
const SITE_HEAD_BYTES = 1000;

/**
 * Call `take` with the files that are dropped anywhere on the page.
 * @param {(files: File[]) => void} take
 */
export function watchDrops(take) {
  /** @param {boolean} isDragging */
  const mark = (isDragging) => document.body.classList.toggle("is-dragging", isDragging);
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    mark(true);
  });
  document.addEventListener("dragleave", () => mark(false));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    mark(false);
    take([...(event.dataTransfer?.files ?? [])]);
  });
}

/**
 * Copy a file into memory. A browser refuses to send one that was edited after it was chosen.
 * @param {File} file
 */
export async function copyOf(file) {
  return new File([await file.arrayBuffer()], file.name);
}

/**
 * Whether a file begins as those of `rtktrans calibrate` do.
 * @param {File} file
 */
export async function isSiteFile(file) {
  const head = await file.slice(0, SITE_HEAD_BYTES).text();
  return /^\s*\{\s*"format_version"/.test(head) && head.includes('"marks"');
}

/**
 * New files replace the old ones, unless they are the missing parts of the same Shapefile.
 * @param {File[]} old
 * @param {File[]} added
 */
export function together(old, added) {
  const all = [...old, ...added];
  const names = all.map((file) => file.name.toLowerCase());
  const stems = new Set(names.map((name) => name.replace(SHAPEFILE_PART, "")));
  const areParts = names.every((name) => SHAPEFILE_PART.test(name)) && stems.size === 1;
  return areParts && new Set(names).size === names.length ? all : added;
}
