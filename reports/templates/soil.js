// One curve of one soil: its plots, its fits, its prediction and where it came from.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const DASHES = ["none", "7 3", "2 2", "8 2 2 2"];
const THETA = "Water content θ (cm³/cm³)";
const K = "Conductivity K (cm/day)";
const CAPILLARY_UM_CM = 1490;
const waiting = new Map();

function receivePart(number, packed) {
  waiting.get(number).resolve(unpack(packed));
}

function loadPart(catalogue, number) {
  if (!waiting.has(number)) {
    const entry = {};
    entry.promise = new Promise((resolve, reject) => Object.assign(entry, { resolve, reject }));
    waiting.set(number, entry);
    document.head.append(html("script", { src: catalogue.parts[number], onerror: entry.reject }));
  }
  return waiting.get(number).promise;
}

const fitLabel = ({ model, objective, config }) =>
  [model, objective !== "retention" && objective, config !== "default" && config].filter(Boolean).join(" · ");

function readSoil(catalogue, part, curve) {
  const { fields } = catalogue;
  const soil = part.find(({ key }) => key[0] === curve.dataset && key[1] === curve.code);
  const isOwn = ({ setting, branch }) => setting === curve.setting && branch === curve.branch;
  const properties = record(fields.soil, soil.properties);
  const everyPoint = soil.points.map((row) => record(fields.point, row));
  const exclusions = soil.exclusions.map((row) => record(fields.exclusion, row));
  for (const point of [...everyPoint, ...exclusions]) {
    point.k = point.k_cm_day ?? point.k_relative * (properties.ks_cm_day ?? 1);
  }
  const points = [...everyPoint, ...exclusions.filter(({ status }) => status === "applied")].filter(isOwn);
  const fits = soil.fits.map((row) => record(fields.fit, row)).filter(isOwn).map((fit) => {
    fit.parameters = fit.parameters.map((own) => record(fields.parameter, own));
    fit.values = Object.fromEntries(fit.parameters.map(({ name, value }) => [name, value]));
    fit.label = fitLabel(fit);
    return fit;
  });
  const prediction = readPrediction(catalogue, soil.prediction, everyPoint, curve);
  return { ...soil, properties, points, exclusions, fits, prediction };
}

const logOf = (h) => (h > 0 ? Math.log(h) : -1e6);
const thetaOf = (fit, h, values = fit.values) => MODELS[fit.model].theta(logOf(h), values);
const logKOf = (fit, h, values = fit.values) =>
  Math.log(values.ks ?? 1) + MODELS[fit.model].logKr(logOf(h), values);

// The half-width of the 95% band, from the slopes to each parameter and their covariance.
function reach(fit, curve, h) {
  const shares = fit.parameters.map(({ name, value, std_error, is_fixed }) => {
    if (is_fixed) return 0;
    const step = 1e-6 * (Math.abs(value) || 1e-3);
    const at = (shift) => curve(fit, h, { ...fit.values, [name]: value + shift });
    const change = at(step) - at(-step);
    return Math.abs(change) < 1e-15 ? 0 : ((std_error ?? NaN) * change) / (2 * step);
  });
  let variance = 0;
  shares.forEach((share, i) => {
    variance += share * share;
    fit.parameters[i].correlations.forEach((r, j) => (variance += 2 * share * shares[j] * r));
  });
  return fit.student_t * Math.sqrt(Math.max(variance, 0));
}

function layersOf(fit, curve, samples, { hasBand, shown = (value) => value }) {
  const edge = (sign) => samples.map((h) => [h, shown(curve(fit, h) + (sign && sign * reach(fit, curve, h)))]);
  const line = { kind: "line", look: fit.look, points: edge(0) };
  const hasErrors = fit.parameters.every((p) => p.is_fixed || p.std_error != null);
  if (!hasBand || !hasErrors) return [line];
  return [{ kind: "band", look: fit.look, points: [...edge(1), ...edge(-1).reverse()] }, line];
}

const column = (rows, i) => rows.map((row) => row[i]);
const hasK = (fit) => !["retention", "power_regression"].includes(fit.objective);
const dots = (rows, { look, onPick } = {}) => ({ kind: "dots", points: rows, look, onPick });

// `shown` has the chosen fits, the prediction if it is to be drawn, whether bands are, and perhaps
// `onPick`, which is given the point that is clicked.
function plots({ points, properties }, shown) {
  const pairs = (kind, x, y) => points.filter((p) => p.kind === kind && p[x] != null).map((p) => [p[x], p[y], p]);
  const retention = pairs("retention", "suction_cm", "theta");
  const [bySuction, byTheta] = [pairs("conductivity", "suction_cm", "k"), pairs("conductivity", "theta", "k")];
  const isRelative = properties.ks_cm_day == null && points.every((p) => p.k_cm_day == null) &&
    bySuction.length + byTheta.length > 0;
  // A relative K cannot share an axis with the predicted K.
  const flow = { ...shown, fits: shown.fits.filter(hasK), label: K };
  const measuredFlow = isRelative ? { ...flow, prediction: null, label: "K/Ks (-)" } : flow;
  const hasFits = retention.length > 0 && shown.fits.length > 0;
  return [
    (retention.length > 0 || shown.prediction) && retentionPlot(retention, shown),
    (bySuction.length > 0 || measuredFlow.prediction) && conductivityPlot("Conductivity by suction", bySuction, measuredFlow),
    isRelative && shown.prediction && conductivityPlot("Predicted conductivity", [], { ...flow, fits: [] }),
    hasFits && residualPlot(retention, shown),
    byTheta.length > 0 && conductivityByThetaPlot(byTheta, measuredFlow),
    hasFits && poreSizes(shown.fits, column(retention, 0)),
  ].filter(Boolean);
}

function retentionPlot(points, { fits, prediction, hasBand, onPick }) {
  const axis = suctionAxis(column([...points, ...(prediction?.theta.middle ?? [])], 0));
  const ends = fits.flatMap((fit) => [thetaOf(fit, 0), thetaOf(fit, axis.samples.at(-1))]);
  const values = [...column(points, 1), ...ends, ...(prediction ? bandValues(prediction.theta) : [])];
  return plot("Retention", axis, linearAxis(THETA, values), [
    ...predictedRetention(prediction, hasBand),
    ...fits.flatMap((fit) => layersOf(fit, thetaOf, axis.samples, { hasBand })),
    dots(points, { onPick })]);
}

function residualPlot(points, { fits, onPick }) {
  const residuals = fits.map((fit) =>
    dots(points.map(([h, theta, point]) => [h, theta - thetaOf(fit, h), point]), { look: fit.look, onPick }));
  const sizes = residuals.flatMap((layer) => column(layer.points, 1));
  return plot("Residuals", suctionAxis(column(points, 0)),
    linearAxis("Measured − fitted θ (cm³/cm³)", [-1e-3, 1e-3, ...sizes]), residuals);
}

function conductivityPlot(name, points, { fits, prediction, hasBand, label, onPick }) {
  const axis = suctionAxis([...column(points, 0), ...(prediction ? [1, WILTING_POINT_CM] : [])]);
  const values = [...column(points, 1), ...(prediction ? bandValues(prediction.k, WILTING_POINT_CM) : [])];
  return plot(name, axis, logAxis(label, values), [
    ...predictedConductivity(prediction, hasBand),
    ...fits.flatMap((fit) => layersOf(fit, logKOf, axis.samples, { hasBand, shown: Math.exp })),
    dots(points, { onPick })]);
}

function conductivityByThetaPlot(points, { fits, prediction, label, onPick }) {
  const { samples } = suctionAxis([0.01, 1e6]);
  const curves = fits.map((fit) => (
    { kind: "line", look: fit.look, points: samples.map((h) => [thetaOf(fit, h), Math.exp(logKOf(fit, h))]) }));
  if (prediction) {
    const along = prediction.theta.middle.map(([, theta], i) => [theta, prediction.k.middle[i][1]]);
    curves.unshift({ kind: "line", look: PREDICTED, points: along });
  }
  return plot("Conductivity by water content", linearAxis(THETA, column(points, 0)),
    logAxis(label, column(points, 1)), [...curves, dots(points, { onPick })]);
}

function poreSizes(chosen, suctions) {
  const samples = suctionAxis(suctions).samples.slice(10);
  const density = (fit, h) => (thetaOf(fit, h / 10 ** 0.005) - thetaOf(fit, h * 10 ** 0.005)) / 0.01;
  const layers = chosen.map((fit) => (
    { kind: "line", look: fit.look, points: samples.map((h) => [CAPILLARY_UM_CM / h, density(fit, h)]) }));
  const heights = layers.flatMap((layer) => layer.points.map((point) => point[1]));
  return plot("Pore sizes", logAxis("Pore radius r (µm)", samples.map((h) => CAPILLARY_UM_CM / h)),
    linearAxis("dθ/d log₁₀ r (cm³/cm³)", [0, ...heights]), layers);
}

const chips = ({ flags }, names) => (names ? names.split(",") : []).map((name) =>
  html("span", { class: flags[name].is_serious ? "chip serious" : "chip", title: flags[name].meaning }, name));
const swatch = (look) =>
  svg("svg", { width: 30, height: 10 }, look && svg("line", { x2: 26, y1: 5, y2: 5, "stroke-width": 2, ...look }));
const headings = (labels, firstNumber, { lastNumber = Infinity, sorts = true } = {}) =>
  html("thead", {}, html("tr", {}, labels.map((label, i) =>
    html("th", { class: i >= firstNumber && i <= lastNumber && "n" }, sorts ? html("button", {}, label) : label))));
const numberCell = (text) => html("td", { class: "n" }, text);

function parameterTable(catalogue, fit) {
  const water = (name, label) =>
    `${label} ${figures(fit[name])}${fit[`is_${name}_extrapolated`] ? " (extrapolated)" : ""}`;
  return html("div", {},
    html("h3", {}, swatch(fit.look), fit.label),
    html("table", {}, headings(["parameter", "value", "standard error", "95% limits"], 1, { sorts: false }),
      html("tbody", {}, fit.parameters.map((p) => html("tr", {},
        html("td", {}, `${p.name} (${catalogue.units[fit.model][p.name]})`),
        numberCell(figures(p.value, 4) + (p.is_at_bound ? " at bound" : "")),
        numberCell(p.is_fixed ? "held" : figures(p.std_error, 2) || "not determined"),
        numberCell(p.is_fixed ? "" : `${figures(p.ci_low)} to ${figures(p.ci_high)}`))))),
    html("p", { class: "quiet" },
      `${water("field_capacity", "Field capacity")}, ${water("wilting_point", "wilting point")}. `,
      fit.ks_source && `Ks is ${fit.ks_source}. `, `${catalogue.formulas[fit.model]}. Run ${fit.run_id}.`));
}

function describe(curve, p) {
  const percent = (name) => `${Math.round(100 * p[`${name}_fraction`])}% ${name}`;
  const parts = ["sand", "silt", "clay"].filter((name) => p[`${name}_fraction`] != null);
  return [
    `Dataset ${curve.dataset}`,
    curve.setting && `${curve.setting} ${curve.branch}`,
    p.texture_recorded ?? curve.texture,
    parts.map(percent).join(", "),
    p.horizon && `horizon ${p.horizon}`,
    p.depth_top_cm != null && p.depth_bottom_cm != null && `${p.depth_top_cm} to ${p.depth_bottom_cm} cm deep`,
    p.bulk_density_g_cm3 && `bulk density ${figures(p.bulk_density_g_cm3)} g/cm³`,
    p.organic_carbon_fraction != null && `${figures(100 * p.organic_carbon_fraction, 2)}% organic carbon`,
    p.porosity && `porosity ${figures(p.porosity)}${p.porosity_source === "recorded" ? "" : " (derived)"}`,
    p.ks_cm_day && `Ks ${figures(p.ks_cm_day)} cm/day`,
  ].filter(Boolean).join(" · ");
}

function pointInWords(point) {
  return [
    point.suction_cm != null && `suction ${figures(point.suction_cm, 4)} cm`,
    point.theta != null && `θ ${figures(point.theta, 4)}`,
    point.kind === "conductivity" && `K ${figures(point.k)}`,
    !["retention", "conductivity"].includes(point.kind) && point.kind,
  ].filter(Boolean).join(", ");
}

function exclusionList(exclusions, onUndo) {
  const item = (one) => html("li", {},
    `${pointInWords(one)} (${nameOf(one)}, ${one.location}): ${one.reason}`,
    one.status !== "applied" && html("strong", {}, " The file no longer has this point."), " ",
    onUndo && html("button", { "aria-label": `Undo: ${pointInWords(one)}`, onclick: () => onUndo(one) }, "Undo"));
  return exclusions.length > 0 && html("div", { id: "exclusions" },
    html("h2", {}, "Points left out"), html("ul", {}, exclusions.map(item)));
}

// `tools` are the caller's: `onPick` and `onUndo` for points, `labels`, a set that remembers which
// fits are shown, `framed` to wrap each plot, `about` to end the description, and `below` to go under the plots.
function soilView(catalogue, part, curve, tools = {}) {
  const soil = readSoil(catalogue, part, curve);
  const rank = (fit) => (fit.objective === "retention" ? 0 : 1);
  const usable = soil.fits.filter((fit) => fit.status === "ok").sort((a, b) =>
    rank(a) - rank(b) || compare(a.objective, b.objective, 1) || compare(a.aicc, b.aicc, 1));
  const skipped = soil.fits.filter((fit) => fit.status !== "ok");
  const best = usable.find((fit) => fit.why);
  const joint = usable.find((fit) => fit.objective === "joint" && fit.model === "vg_mualem");
  const remembered = usable.filter((fit) => tools.labels?.has(fit.label));
  const chosen = new Set(remembered.length ? remembered : [best ?? usable[0], joint].filter(Boolean));
  const [drawn, tables] = [html("div", { class: "plots" }), html("div", { class: "parameters" })];
  const band = html("input", { type: "checkbox", id: "band", checked: "", onchange: redraw });
  const isPredicted = soil.prediction?.status === "ok";
  const predicted = html("input", { type: "checkbox", id: "predicted", checked: isPredicted && "", onchange: redraw });

  function redraw() {
    [...chosen].forEach((fit, i) => {
      fit.look = { stroke: COLOURS[i % COLOURS.length], "stroke-dasharray": DASHES[i % DASHES.length] };
    });
    const prediction = predicted.checked ? soil.prediction : null;
    const shown = { fits: [...chosen], prediction, hasBand: band.checked, onPick: tools.onPick };
    drawn.replaceChildren(...plots(soil, shown).map(tools.framed ?? ((one) => one)));
    tools.labels?.clear();
    for (const fit of chosen) tools.labels?.add(fit.label);
    tables.replaceChildren(...[...chosen].map((fit) => parameterTable(catalogue, fit)));
    legend.replaceChildren(...[...chosen].map((fit) => html("span", {}, swatch(fit.look), `${fit.label}\u2003`)));
  }

  function row(fit) {
    const onchange = (event) => {
      chosen[event.target.checked ? "add" : "delete"](fit);
      redraw();
    };
    const box = html("input", { type: "checkbox", value: fit.label, checked: chosen.has(fit) && "", onchange });
    return html("tr", {}, html("td", {}, html("label", {}, box, ` ${fit.label}`, fit.why && " ★")),
      [fit.rmse_theta, fit.rmse_log10_k].map((value) => numberCell(figures(value, 2))),
      numberCell(figures(fit.aicc, 4)), html("td", {}, chips(catalogue, fit.flags)));
  }

  const legend = html("span");
  redraw();
  return [
    html("h1", {}, curve.code, curve.name && ` · ${curve.name}`, curve.is_synthetic && " (synthetic)"),
    html("p", { class: "quiet" }, describe(curve, soil.properties), tools.about),
    html("p", { class: best ? "finding" : "quiet", id: "recommendation" }, best
      ? [html("strong", {}, `Recommended: ${best.model}`), ` · ${best.why}. `, chips(catalogue, best.flags)]
      : `No recommendation: this ${curve.setting ? "curve has no standard retention fit" : "soil has no points"}.`),
    predictionNote(soil.prediction, curve),
    html("p", { class: "quiet" }, legend,
      isPredicted && html("label", {}, predicted, " ", swatch(PREDICTED), "prediction, on grey where nothing was measured\u2003"),
      soil.points.some((point) => point.exclusion_id) && [svg("svg", { width: 14, height: 10 }, cross(5, 5)), "left out\u2003"],
      html("label", {}, band, " 95% bands")),
    drawn,
    tools.below?.(soil),
    exclusionList(soil.exclusions, tools.onUndo),
    tables,
    usable.length > 0 && [html("h2", {}, "Fits"), html("div", { class: "scroll" },
      html("table", { class: "sortable", id: "fits" },
        headings(["show", "RMSE θ", "RMSE log₁₀ K", "AICc", "flags"], 1, { lastNumber: 3 }), html("tbody", {}, usable.map(row))))],
    skipped.length > 0 && html("details", {}, html("summary", {}, `Fits not made: ${skipped.length}`),
      html("ul", { class: "quiet" }, skipped.map((fit) => html("li", {}, `${fit.label}: ${fit.reason}`)))),
    html("h2", {}, "Source"),
    soil.properties.citation && html("p", {}, soil.properties.citation),
    soil.sources.map(([name, sha256]) => html("p", { class: "quiet checksum" }, `${name}, SHA-256 ${sha256}`)),
    soil.issues.length > 0 && html("details", {}, html("summary", {}, `Values set aside or doubted: ${soil.issues.length}`),
      html("ul", { class: "quiet" }, soil.issues.map((issue) => html("li", {}, issue.join(": "))))),
  ];
}
