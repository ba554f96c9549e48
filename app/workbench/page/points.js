// Leaving a point out, taking it back, and enlarging or saving a plot.
let lastReason = "";
const largePlots = new Set();

function excludeDialog(point, exclude) {
  const reason = textBox("reason", lastReason, { required: true });
  async function work(values) {
    await exclude({
      reason: values.reason, kind: point.kind, setting: point.setting, branch: point.branch,
      suction: point.suction_cm, theta: point.theta, k_cm_day: point.kind === "conductivity" ? point.k : null,
    });
    lastReason = values.reason;
  }
  openDialog("Leave this point out", work,
    html("p", {}, pointInWords(point)), field("Reason", reason),
    html("p", { class: "quiet" }, "The file stays as it is, and this can be undone."), dialogButtons(submit("Leave it out")));
  reason.select();
}

function undoDialog(point, undo) {
  openDialog("This point is left out", () => undo(point),
    html("p", {}, `${pointInWords(point)}: ${point.reason}`), dialogButtons(submit("Let it count again")));
}

// What a click on a plot does, for the keyboard.
function pointChooser(soil, onPick, chosenWords) {
  const points = ["retention", "conductivity", "diffusivity", "drainage"].flatMap((kind) =>
    soil.points.filter((point) => point.kind === kind && !point.exclusion_id));
  const options = points.map((point, i) => [String(i), pointInWords(point)]);
  return points.length > 0 && form(({ point }) => onPick(points[point]), {},
    fields(field("A point", choice("point", options, options.find(([, words]) => words === chosenWords)?.[0], { id: "point" })),
      html("button", { id: "leave-out" }, "Leave out…")));
}

function savablePlot(drawing, soilName) {
  const name = drawing.getAttribute("aria-label");
  function save() {
    const copy = fill(drawing.cloneNode(true), { "font-family": "sans-serif", "font-size": 11, width: 800, height: 548, viewBox: "0 -12 400 274" },
      [svg("text", { x: 62, y: 2 }, soilName)]);
    copy.querySelector(".target")?.remove();
    copy.querySelectorAll(".unmeasured").forEach((span) => fill(span, { fill: "#6b7580", opacity: 0.14 }, []));
    const href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }));
    saveAs(href, `${soilName} ${name.toLowerCase()}.svg`);
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
  function resize() {
    largePlots[figure.classList.toggle("large") ? "add" : "delete"](name);
  }
  const figure = html("figure", { class: largePlots.has(name) && "large" }, drawing, html("span", { class: "tools" },
    action("Size", resize, { class: "plain resize", "aria-label": `Change the size: ${name}` }), " ",
    action("SVG", save, { class: "plain", "aria-label": `Save as SVG: ${name}` })));
  return figure;
}
