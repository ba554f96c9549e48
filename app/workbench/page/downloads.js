// The page of exports, figures and the report.
const SIMULATED = ["curves", "samples", "simulator"];
const EXPORTS = {
  "parameters": { label: "Table of parameters (Excel)", has: ["units", "k_unit"] },
  "curves": { label: "Table of the curves (CSV)", has: ["curves", "samples", "units", "k_unit", "suctions"] },
  "excel": { label: "All results (Excel)", has: ["curves", "units", "k_unit"] },
  "parquet": { label: "All results (Parquet)", has: ["curves", "units", "k_unit"] },
  "hydrus": { label: "HYDRUS-1D: the materials' block", has: [...SIMULATED, "k_unit", "tabulated"] },
  "hydrus-table": { label: "HYDRUS-1D: Mater.in", has: [...SIMULATED, "k_unit"] },
  "hydrus-project": { label: "HYDRUS-1D: a whole project", has: [...SIMULATED, "k_unit", "tabulated", "profile"] },
  "swap": { label: "SWAP: parameters", has: SIMULATED },
  "swap-table": { label: "SWAP: tables", has: SIMULATED },
  "swap-project": { label: "SWAP: a whole project", has: [...SIMULATED, "tabulated", "profile"] },
  "dssat": { label: "DSSAT: a profile", has: [...SIMULATED, "profile"] },
  "noah": { label: "Noah: class means in your table", has: ["noah"] },
  "noah-mp": { label: "Noah-MP: class means in your table", has: ["noah"] },
};

// A dataset and some of its soils, in the order in which they were ticked.
function soilPicker(onChange) {
  const [datasetField, boxes, summary] = [html("span"), html("div", { class: "ticks scroll" }), html("p", { class: "quiet", role: "status" })];
  let chosen = [];
  const dataset = () => datasetField.querySelector("select").value || null;
  const searchBox = textBox(null, "", { type: "search", oninput: () => attempt(search) });

  function tell() {
    summary.textContent = chosen.length ? `Chosen, in this order: ${chosen.join(", ")}` : "With none chosen, all of the dataset are taken.";
    onChange();
  }

  const search = latestOnly(() => get("soils", { dataset: dataset(), search: searchBox.value }), ({ soils, n_found }) => {
    const box = (soil) => tick(null, soilLabel(soil) + (isMixed(soils) ? ` in ${soil.dataset}` : ""), { checked: chosen.includes(soil.code), onchange({ target }) {
      chosen = [...chosen.filter((code) => code !== soil.code), ...(target.checked ? [soil.code] : [])];
      tell();
    } });
    redraw(boxes, soils.map(box), n_found > soils.length && html("span", { class: "quiet" }, "Search for the others."));
    withArrows(boxes, "input");
  });

  async function choose(name, codes) {
    const onchange = ({ target }) => attempt(() => choose(target.value, []));
    redraw(datasetField, field("Dataset", choice(null, datasetOptions("all"), name, { id: "download-dataset", onchange })));
    chosen = codes;
    tell();
    await search();
  }
  const node = html("fieldset", {}, html("legend", {}, "Soils"), fields(datasetField, field("Search", searchBox)), boxes, summary);
  return { node, choose, values: () => ({ dataset: datasetField.firstChild ? dataset() : null, soils: chosen }) };
}

function unitFields() {
  const { suction, rate } = known.vocabulary.units;
  return {
    units: [field("Suction in", choice("suction_unit", suction)), field("θ as", choice("theta_unit", ["fraction", "percent"]))],
    k_unit: field("K in", choice("k_unit", rate)),
  };
}

// Which of a soil's fits. Their choices follow the store, and so are drawn anew on each visit.
const fitFields = () => [
  field("Objective", choice("objective", [["", "usual"], ...objectiveOptions()])),
  field("Settings", choice("config", [["", "usual"], ...known.store.configs])),
  field("Branch", choice("branch", [["", "usual"], "drying", "wetting"])),
  field("Measured in", choice("setting", [["", "usual"], ["lab", "the lab"], ["field", "the field"]])),
];

// A form that ends in a download. `ask` turns its values into the server's answer.
function downloadForm(title, id, ask, ...children) {
  const result = html("div", { role: "status" });
  async function work(values) {
    redraw(result, html("p", { class: "quiet" }, "Writing…"));
    const answer = await ask(values).finally(() => redraw(result));
    const isPicture = /\.(png|svg)$/.test(answer.name);
    redraw(result, html("p", {}, html("a", { href: answer.link, download: answer.name }, `Download ${answer.name}`)),
      messageList(answer.messages), isPicture && html("img", { src: answer.link, alt: "The figure" }));
    if (!isPicture) saveAs(answer.link, answer.name);
  }
  return html("section", { class: "panel", id }, html("h2", {}, title), form(work, {}, children), result);
}

function exportForm(picker) {
  const depths = html("div");
  const part = (name, ...children) => html("div", { "data-part": name }, children);
  const { units, k_unit } = unitFields();

  async function ask({ model, suctions, table, ...values }) {
    const ends = [...depths.querySelectorAll("tbody tr")].map((row) => [row.dataset.code, [...row.querySelectorAll("input")].map((box) => box.valueAsNumber)]);
    const bytes = table && new Uint8Array(await table.arrayBuffer());
    return post("exports", {
      ...picker.values(), ...values,
      ...(model === "recommended" ? { recommended: true } : { model }),
      suctions: suctions?.split(/[,;\s]+/).filter(Boolean) ?? [],
      depths: depths.closest("[hidden]") ? {} : Object.fromEntries(ends.filter(([, pair]) => !pair.every(Number.isNaN))),
      table_text: bytes && Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""),
    });
  }

  function showParts() {
    const { has } = EXPORTS[node.querySelector("[name=format]").value];
    for (const one of node.querySelectorAll("[data-part]")) {
      one.hidden = one.dataset.part === "fit" ? has.includes("noah") : !has.includes(one.dataset.part);
    }
  }

  function showDepths() {
    const box = (code, end) => html("td", {}, numberBox(null, null, { "aria-label": `${code}: ${end} in cm`, min: 0 }));
    const earlier = new Map([...depths.querySelectorAll("tbody tr")].map((row) => [row.dataset.code, row]));
    const rows = picker.values().soils.map((code) =>
      earlier.get(code) ?? html("tr", { "data-code": code }, html("td", {}, code), box(code, "top"), box(code, "bottom")));
    redraw(depths, rows.length > 0 && html("table", { class: "constraints" },
      headings(["unless recorded", "top (cm)", "bottom (cm)"], Infinity, { sorts: false }), html("tbody", {}, rows)));
  }

  const models = [["", "usual"], ["recommended", "each soil's recommended"], ...Object.keys(known.vocabulary.models)];
  const node = downloadForm("Tables and simulators' input", "export", ask,
    fields(field("Format", choice("format", Object.entries(EXPORTS).map(([name, { label }]) => [name, label]), null, { onchange: showParts }))),
    fields(part("fit", field("Model", choice("model", models)), fitFields())),
    fields(
      part("units", units), part("k_unit", k_unit),
      part("suctions", field("At the suctions", textBox("suctions", "", { placeholder: "such as 10, 33, 1500" }))),
      part("samples", field("An ensemble of", numberBox("samples", null, { min: 1, step: 1, placeholder: "none" }))),
      part("simulator", field("Ks if unknown, in K's unit", numberBox("ks", null, { placeholder: "predicted" })),
        tick("unchanged", "Fit nothing again, though the simulator may fail")),
      part("curves", tick("predicted", "The prediction, in place of a fit")),
      part("tabulated", tick("tabulated", "With tables in place of parameters")),
      part("profile", field("Profile or site, if no soils are chosen", textBox("profile", "")), depths),
      part("noah", field("Your table", html("input", { type: "file", name: "table" })),
        field("Block", choice("block", [["", "usual"], "STAS", "STAS-RUC"])))),
    html("p", { class: "buttons" }, submit("Export")));
  showParts();
  return { node, showDepths };
}

function figureForm(picker) {
  const { units, k_unit } = unitFields();
  const ask = ({ band, ...values }) => post("figures", { ...picker.values(), ...values, band: band && band === "yes" });
  return downloadForm("A figure for a paper", "figure", ask,
    fields(field("Of", choice("of", [["theta", "water content"], "conductivity"])), units, k_unit,
      field("95% bands", choice("band", [["", "for a single curve"], "yes", "no"])), field("As", choice("format", ["png", "svg", "pdf"]))),
    html("details", {}, html("summary", {}, "Other models than the recommended"),
      html("div", { class: "ticks" }, Object.keys(known.vocabulary.models).map((name) => tick("models", name, { value: name }))), fields(fitFields())),
    tick("predicted", "The prediction"), html("p", { class: "buttons" }, submit("Draw")));
}

function reportForm(picker) {
  const groups = html("div", { class: "ticks" });
  const dataset = () => picker.values().dataset;
  const showGroups = latestOnly(() => get("groupable", { dataset: dataset() }), (names) => {
    const ticked = valuesOf(node.querySelector("form")).group_by ?? [];
    redraw(groups, names.length ? names.map((name) => tick("group_by", name, { value: name, checked: ticked.includes(name) }))
      : html("span", { class: "quiet" }, "No property parts these soils."));
  });
  const node = downloadForm("The report", "report", (values) => post("report", { dataset: dataset(), ...values }),
    html("p", { class: "quiet" }, "Of the chosen dataset, with all its soils. Unpack it, and open index.html."),
    html("details", { ontoggle: () => attempt(showGroups) }, html("summary", {}, "Compare groups"), groups),
    html("p", { class: "buttons" }, submit("Write the report")));
  return { node, showGroups: () => node.querySelector("details").open && attempt(showGroups) };
}

function downloadsPage() {
  const node = html("main");
  let [picker, drawnFor] = [null, null];

  function build() {
    picker = soilPicker(() => {
      exports.showDepths();
      report.showGroups();
    });
    const [exports, report] = [exportForm(picker), reportForm(picker)];
    redraw(node, html("h1", {}, "Downloads"), picker.node,
      html("div", { class: "halves" }, exports.node, html("div", {}, figureForm(picker), report.node)));
  }

  async function enter({ dataset, soil }) {
    if (!known.store.datasets.length) return redraw(node, html("h1", {}, "Downloads"), nothingLoaded());
    const before = picker?.values() ?? { soils: [] };
    if (drawnFor !== JSON.stringify(known.store.configs)) build();
    drawnFor = JSON.stringify(known.store.configs);
    return dataset ? picker.choose(dataset, soil ? [soil] : []) : picker.choose(before.dataset, before.soils);
  }
  return { node, enter };
}
