// The daemon's messages and records, as far as the pages read them. /api/openapi.json has them all.

/** @typedef {"alb86" | "krgjsh"} GridSystem */
/** @typedef {GridSystem | "etrs89"} System */
/** @typedef {{ n: number, e: number }} Projected */
/** @typedef {{ lat: number, lon: number, h: number | null }} Geographic */

/**
 * @typedef {object} Place
 * @property {Geographic} etrs89
 * @property {Projected | null} alb86
 * @property {Projected | null} krgjsh
 * @property {number | null} height
 */

/**
 * @typedef {object} PositionFields
 * @property {string} rover
 * @property {string} time
 * @property {string} fix
 * @property {Record<"gnss_plan" | "gnss_height" | "model_plan" | "model_height", number | null>} sigma
 * @property {number | null} satellites
 * @property {number | null} correction_age
 * @property {number} antenna_height
 * @property {string} coverage
 * @property {string | null} sheet
 * @property {string} model
 * @property {string | null} [site]
 * @property {string[]} warnings
 */
/** @typedef {Place & PositionFields} Position */

/** @typedef {Place & { id: string, plan_status: string, height_status: string }} CataloguePoint */

/** @typedef {{ key: number, revision: number, deleted: boolean }} Item */
/** @typedef {{ min_fix: string, max_sigma: number | null, max_correction_age: number | null }} Limits */

/**
 * @typedef {object} Job
 * @property {string} name
 * @property {string} changed
 * @property {number} revision
 * @property {GridSystem} system
 * @property {Limits} limits
 * @property {string} surveyor
 * @property {string} description
 * @property {{ name: string, checksum: string }} model
 * @property {string | null} site
 * @property {number | null} site_key
 * @property {boolean} practice_site
 * @property {number} points
 * @property {string[]} other_models
 * @property {string[]} changed_marks
 */

/** @typedef {Projected & { name: string, point?: number }} LineEnd */

/**
 * @typedef {object} Target
 * @property {string} name
 * @property {GridSystem} system
 * @property {number} n
 * @property {number} e
 * @property {number | null} height
 * @property {LineEnd[] | null} [line]
 * @property {number} [point] The key of the job's point that it was taken from.
 */

/**
 * @typedef {object} PointFields
 * @property {string} id
 * @property {string} code
 * @property {number} epochs
 * @property {{ plan: number | null, height: number | null }} scatter
 * @property {"survey" | "stake" | "check"} purpose
 * @property {Target | null} target
 * @property {Offsets | null} offsets
 */
/** @typedef {Projected & { plan: number } & Record<"height" | "station" | "offset", number | null>} Offsets */
/** @typedef {Item & Position & PointFields} Point */

/** @typedef {Item & Place & { id: string, code: string, file: number, system: GridSystem }} DesignPoint */
/** @typedef {Item & { layer: string } & Record<System, [number, number][]>} DesignLine */

/**
 * @typedef {object} Remark
 * @property {string} code
 * @property {string} text
 * @property {Record<string, any>} values
 * @property {number | null} line
 * @property {string | null} option
 * @property {string[]} choices
 */
/** @typedef {Item & { name: string, system: string, remarks: Remark[] } & Record<"points" | "lines" | "failed", number>} DesignFile */

/** @typedef {{ key: number, id: string, source: string, etrs89: Geographic } & Record<GridSystem, Projected>} Corner */

/**
 * @typedef {object} Dimensions
 * @property {GridSystem} system
 * @property {{ start: string, end: string, grid: number, ground: number | null }[]} sides
 * @property {number} grid_perimeter
 * @property {number} grid_area
 * @property {number | null} ground_perimeter
 * @property {number | null} ground_area
 */
/** @typedef {Item & { name: string, corners: Corner[], dimensions: Dimensions }} Parcel */

/**
 * @typedef {object} Measurement
 * @property {string} rover
 * @property {string} job
 * @property {string} id
 * @property {string} token
 * @property {"measuring" | "paused" | "saving" | "saved" | "failed" | "cancelled"} state
 * @property {number} count
 * @property {number} epochs
 * @property {string} time
 * @property {string | null} reason
 * @property {string} detail
 * @property {Point | null} point
 */

/**
 * @typedef {object} RoverSettings
 * @property {string} rover
 * @property {number} antenna_height
 * @property {boolean} antenna_height_chosen
 * @property {string | null} job
 * @property {string | null} fault
 */

export {};
