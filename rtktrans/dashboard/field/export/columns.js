// What CSV and GeoJSON say of a point. The names are a contract.

/** Each column's name, its value, and the decimals of a number. */
export function columns(point, systemName) {
  const { etrs89, sigma, scatter } = point;
  const place = point[systemName];
  // KRGJSH is a projection of ETRS89, to which the model adds nothing in plan.
  const modelPlanM = place && systemName === "krgjsh" ? 0 : sigma.model_plan;
  return [
    ["id", point.id],
    ["n", place?.n ?? null, 4],
    ["e", place?.e ?? null, 4],
    ["height", point.height, 4],
    ["code", point.code],
    ["system", systemName],
    ["etrs89_lat", etrs89.lat, 9],
    ["etrs89_lon", etrs89.lon, 9],
    ["etrs89_h", etrs89.h, 4],
    ["model", point.model],
    ["time", point.time],
    ["rover", point.rover],
    ["fix", point.fix],
    ["epochs", point.epochs, 0],
    ["antenna_height", point.antenna_height, 4],
    ["scatter_plan", scatter.plan, 4],
    ["scatter_height", scatter.height, 4],
    ["sigma_gnss_plan", sigma.gnss_plan, 4],
    ["sigma_gnss_height", sigma.gnss_height, 4],
    ["sigma_model_plan", modelPlanM, 4],
    ["sigma_model_height", sigma.model_height, 4],
    ["coverage", point.coverage],
    ["sheet", point.sheet],
    ["warnings", point.warnings.join(" ")],
  ];
}
