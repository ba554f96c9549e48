// The curves that a reading gives, as measured, before anything is stored.
const lookOf = (i) => ({ stroke: COLOURS[i % COLOURS.length], "stroke-dasharray": DASHES[Math.floor(i / COLOURS.length) % DASHES.length] });

function measuredPlots(soils) {
  function one(name, key, xAxisOf, yAxisOf) {
    const layers = soils.flatMap((soil, i) => soil[key].flatMap((points) =>
      [{ kind: "line", points, look: { ...lookOf(i), "stroke-width": 1 } }, dots(points, { look: lookOf(i) })]));
    const points = soils.flatMap((soil) => soil[key].flat());
    return points.length > 0 && plot(name, xAxisOf(column(points, 0)), yAxisOf(column(points, 1)), layers);
  }
  const thetaAxis = (values) => linearAxis(THETA, values);
  const kAxis = (values) => logAxis(soils.some((soil) => soil.is_k_relative) ? `${K}, or K/Ks` : K, values);
  return html("div", { class: "plots" },
    one("Measured retention", "retention", suctionAxis, thetaAxis),
    one("Measured conductivity by suction", "k_by_suction", suctionAxis, kAxis),
    one("Measured conductivity by water content", "k_by_theta", thetaAxis, kAxis));
}

function measuredTable(soils) {
  function span(soil, i) {
    const values = column(soil.retention.flat(), i);
    return values.length ? extent(values).map((value) => figures(value, 4)).join(" to ") : "";
  }
  const labels = ["soil", "texture", "θ points", "suction (cm)", "θ (cm³/cm³)", "K points", "bulk density (g/cm³)", "Ks (cm/day)"];
  return scrolling("Soils", html("table", { id: "read-soils" }, headings(labels, 2, { sorts: false }),
    html("tbody", {}, soils.map((soil, i) => html("tr", {},
      html("td", {}, swatch(lookOf(i)), soil.code, soil.is_synthetic && " (synthetic)"), html("td", {}, soil.texture),
      [soil.n_theta, span(soil, 0), span(soil, 1), soil.n_k, figures(soil.bulk_density_g_cm3), figures(soil.ks_cm_day)].map(numberCell))))));
}

function previewView(preview, showFrom) {
  const { soils, first, n_soils, most_soils, n_issues } = preview;
  const issue = ({ source, location, message }) => html("li", {}, `${source}, ${location}: ${message}`);
  return [
    preview.errors.map((text) => html("p", { class: "problem" }, text)),
    preview.gives.length > 0 && html("h2", {}, "What this reading gives"),
    html("ul", { id: "gives" }, preview.gives.slice(0, 8).map((text) => html("li", {}, text)),
      preview.gives.length > 8 && html("li", {}, `and ${counted(preview.gives.length - 8, "more file")}`)),
    messageList(preview.remarks.filter((text) => text.startsWith("warning"))),
    soils.length > 0 && [measuredPlots(soils), measuredTable(soils)],
    n_soils > most_soils && html("p", { class: "buttons" }, `Soils ${first + 1} to ${first + soils.length} of ${n_soils}`,
      action("Previous", () => showFrom(Math.max(0, first - most_soils)), { id: "previous-soils" }),
      action("Next", () => showFrom(first + most_soils < n_soils ? first + most_soils : first), { id: "next-soils" })),
    n_issues > 0 && html("details", { open: n_issues <= 5 }, html("summary", {}, `Values set aside or doubted: ${n_issues}`),
      html("ul", { class: "quiet" }, preview.issues.map(issue),
        n_issues > preview.issues.length && html("li", {}, "After loading, the view data_issues has them all."))),
    preview.remarks.length > 0 && html("details", {}, html("summary", {}, "What was read as what"), messageList(preview.remarks)),
  ];
}
