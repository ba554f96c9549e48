// The levels of the properties that the report is grouped by: a view of each, and a soil among its own.

// Every level by its key. Each knows its grouping, and has its soils' codes as a set.
function readLevels(catalogue) {
  return new Map(catalogue.groupings.flatMap((grouping) =>
    grouping.levels.map((level) => [level.key, { ...level, grouping, codes: new Set(level.codes) }])));
}

const isIn = (level, curve) => level.grouping.dataset === curve.dataset && level.codes.has(curve.code);
const titleOf = (level) => `${level.grouping.property}: ${level.name}`;
const levelLink = (level, text) => html("a", { href: `#${new URLSearchParams({ group: level.key })}` }, text);

function levelOptions(catalogue) {
  return catalogue.groupings.map(({ dataset, property, levels }) =>
    html("optgroup", { label: `${dataset} by ${property}` },
      levels.map(({ key, name }) => html("option", { value: key }, `${property}: ${name}`))));
}

// The line is pale where half of the soils or more were not measured.
function meanLayers(suctions, mean, look, hasBand) {
  const along = (values) => suctions.map((h, i) => [h, values[i] ?? NaN]);
  const middle = along(mean.theta);
  return [
    hasBand && { kind: "band", look, points: [...along(mean.theta_high), ...along(mean.theta_low).reverse()] },
    { kind: "line", look: { ...look, opacity: 0.35 }, points: middle },
    { kind: "line", look: { ...look, class: "mean" }, points: middle.filter((_, i) => !mean.is_extrapolated[i]) },
  ].filter(Boolean);
}

// `looks` has the levels to draw. Only the level's own curve gets a band.
function meanPlot(level, { suctions, curves }, looks, points = []) {
  const shown = curves.filter((mean) => looks.has(mean.level));
  const thetas = [...shown.flatMap((mean) => mean.theta), ...column(points, 1)];
  const [least, most] = extent(thetas);
  const own = shown.find((mean) => mean.level === level.name);
  const limits = [...own.theta_low, ...own.theta_high].filter((theta) => theta != null)
    .map((theta) => Math.min(Math.max(theta, least - 0.1, 0), most + 0.1));
  return plot(`Mean curve of ${titleOf(level)}`, suctionAxis(suctions), linearAxis(THETA, [...thetas, ...limits]), [
    ...shown.flatMap((mean) => meanLayers(suctions, mean, looks.get(mean.level), mean === own)),
    dots(points)]);
}

// A cell is its text, its mark and its interval. The first `nTexts` columns hold no numbers.
function groupTable(title, table, rows, nTexts, firstCell) {
  const cell = ([text, mark, interval], i) => html("td", { class: i >= nTexts && "n" },
    i === 0 && firstCell ? firstCell(text) : text, mark && html("sup", {}, mark), interval && html("small", {}, interval));
  const marks = new Set(rows.flat().map(([, mark]) => mark));
  const notes = table.notes.filter(([mark]) => marks.has(mark)).map((note) => ` ${note.join(" ")}`);
  return rows.length > 0 && html("div", {},
    html("h3", {}, title),
    html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": title },
      html("table", {}, headings(table.headings, nTexts, { sorts: false }),
        html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell)))))),
    html("p", { class: "quiet" }, `${table.caption} Under a value stands its 95% interval.`, notes));
}

function comparisonView(level, comparison) {
  const others = comparison.leading_levels.filter((name) => name !== level.name);
  const looks = new Map([level.name, ...others].map((name, i) => [name, {
    stroke: COLOURS[i % COLOURS.length], "stroke-dasharray": DASHES[i % DASHES.length], "stroke-width": i ? 1.3 : 2.4 }]));
  const shown = new Map(looks);
  const drawn = html("div", { class: "plots wide" }, meanPlot(level, comparison, shown));

  function choice(name) {
    const onchange = (event) => {
      if (event.target.checked) shown.set(name, looks.get(name));
      else shown.delete(name);
      drawn.replaceChildren(meanPlot(level, comparison, shown));
    };
    return html("label", {}, html("input", { type: "checkbox", checked: "", onchange }), " ", swatch(looks.get(name)), name);
  }

  const { means, differences } = comparison;
  const linked = (name) => (name === level.name
    ? html("strong", {}, name) : levelLink(level.grouping.levels.find((other) => other.name === name), name));
  const pairs = differences.rows.filter(([[name], [baseline]]) => [name, baseline].includes(level.name));
  return html("section", {},
    html("h2", {}, `Mean of the ${comparison.kind} curves`),
    html("p", { class: "quiet choices" },
      html("span", {}, swatch(looks.get(level.name)), `${level.name}, with the 95% band of its mean`), others.map(choice)),
    drawn,
    html("p", { class: "quiet" }, "A line is pale where half of its soils or more were not measured."),
    groupTable("Means", means, means.rows.filter(([[name]]) => looks.has(name)), 1, linked),
    groupTable("Differences", differences, pairs, 2));
}

const hasMean = (level, comparison) => comparison.curves.some((mean) => mean.level === level.name);

function levelView(level) {
  const { dataset, is_synthetic, cautions, comparisons } = level.grouping;
  const own = comparisons.filter((comparison) => hasMean(level, comparison));
  return [
    html("h1", {}, titleOf(level), is_synthetic && " (synthetic)"),
    html("p", { class: "quiet" }, `Dataset ${dataset} · ${level.codes.size.toLocaleString("en")} `,
      level.codes.size === 1 ? "soil" : "soils", " · means of the vg_mualem fits, with each soil as one replicate"),
    own.length ? own.map((comparison) => comparisonView(level, comparison)) : html("p", {}, "None of these soils has such a fit."),
    cautions.length > 0 && [html("h2", {}, "To bear in mind", comparisons.length > 1 && ` for the ${comparisons[0].kind} curves`), html("ul", {}, cautions.map((text) => html("li", {}, text)))],
  ];
}

// What `soilView` is to add for a soil that is in some of the levels.
function groupTools(levels, curve) {
  const own = [...levels.values()].filter((level) => isIn(level, curve));
  return {
    about: own.map((level) => [" · ", levelLink(level, titleOf(level))]),
    below: (soil) => amongItsGroups(own, curve, soil),
  };
}

function amongItsGroups(levels, curve, soil) {
  const points = soil.points.filter((p) => p.kind === "retention" && !p.exclusion_id).map((p) => [p.suction_cm, p.theta]);
  const drawn = levels.flatMap((level) => {
    const comparison = level.grouping.comparisons.find((one) => one.kind === curve.kind && hasMean(level, one));
    const looks = new Map([[level.name, { stroke: COLOURS[2] }]]);
    return comparison ? html("div", {}, html("h3", {}, titleOf(level)), meanPlot(level, comparison, looks, points)) : [];
  });
  return drawn.length > 0 && html("div", { id: "groups" }, html("h2", {}, "Among its groups"),
    html("p", { class: "quiet" }, "This soil's points beside each mean curve. The 95% band is that of the mean, so most soils lie outside it."),
    html("div", { class: "plots" }, drawn));
}
