// Choosing what to fit: for many soils on a page of its own, and for one under its plots.
const OBJECTIVE_LABELS = { retention: "retention: θ(h)", joint: "joint: θ(h) and K", matched: "matched: K through one point" };
const objectiveOptions = () => known.vocabulary.objectives.map((name) => [name, OBJECTIVE_LABELS[name] ?? name]);

// A row for each parameter of the chosen models, to fix or to bound. `values` gives the options.
function constraints() {
  const node = html("div");
  let rows = new Map();

  function rowOf({ name, unit, low, high, description }) {
    const about = (what) => ({ "aria-label": `${name}: ${what}` });
    const boxes = {
      fix: textBox(null, "", { ...about("fix at"), placeholder: "free" }),
      low: numberBox(null, null, { ...about("lower bound"), placeholder: typeof low === "number" && figures(low) }),
      high: numberBox(null, null, { ...about("upper bound"), placeholder: typeof high === "number" && figures(high) }),
    };
    const row = html("tr", {}, html("td", { title: description }, unit === "-" ? name : `${name} (${unit})`),
      Object.values(boxes).map((box) => html("td", {}, box)));
    return { ...boxes, row };
  }

  const show = latestOnly((models) => Promise.all(models.map((model) => get("parameters", { model }))), (lists, _, hasK) => {
    const wanted = lists.flat().filter((one) => hasK || !one.is_of_conductivity);
    rows = new Map(wanted.map((one) => [one.name, rows.get(one.name) ?? rowOf(one)]));
    redraw(node, rows.size > 0 && [
      html("table", { class: "constraints" }, headings(["parameter", "fix at", "or from", "to"], Infinity, { sorts: false }),
        html("tbody", {}, [...rows.values()].map(({ row }) => row))),
      html("p", { class: "quiet" }, "theta_s can also be fixed at “measured” or “porosity”, and ks at “measured”.")]);
  });

  function values() {
    const end = (box) => (box.value === "" ? null : box.valueAsNumber);
    // 1,500 could be either, and is refused.
    const withPoint = (text) => (/^[1-9]\d{0,2},\d{3}$/.test(text) ? text : text.replace(",", "."));
    const entries = [...rows];
    return {
      fix: Object.fromEntries(entries.filter(([, { fix }]) => fix.value.trim()).map(([name, { fix }]) => [name, withPoint(fix.value.trim())])),
      bounds: Object.fromEntries(entries.filter(([, { low, high }]) => low.value || high.value)
        .map(([name, { low, high }]) => [name, [end(low), end(high)]])),
    };
  }
  return { node, show, values };
}

function fitPage() {
  const held = constraints();
  const datasetField = html("span");
  const modelsOf = ({ models, combination }) => [...models, ...(combination ? [combination.trim()] : [])];

  function onchange() {
    const values = valuesOf(choices);
    attempt(() => held.show(modelsOf(values), values.objective !== "retention"));
  }

  function fit({ models, combination, objective, ...others }) {
    const options = { ...others, models: modelsOf({ models, combination }), objectives: objective ? [objective] : [], ...held.values() };
    return startFit(options, linkTo("soils", { dataset: others.dataset }));
  }

  const choices = form(fit, {},
    fields(datasetField, field("Objective", choice("objective", [["", "each that the data allow"], ...objectiveOptions()], null, { onchange }))),
    html("fieldset", { onchange }, html("legend", {}, "Models"),
      html("p", { class: "quiet" }, "With none chosen, all are fitted. Choose some to fix or bound their parameters."),
      html("div", { class: "ticks" }, Object.entries(known.vocabulary.models).map(([name, title]) =>
        fill(tick("models", name, { value: name }), { title }, []))),
      fields(field("Or a combination", textBox("combination", "", { placeholder: "dual_vg+pdi" })))),
    held.node,
    html("details", {}, html("summary", {}, "More settings"),
      fields(field("Loss", choice("loss", [["", "least squares"], "soft_l1", "huber", "cauchy"])),
        field("Name of these settings", textBox("config", ""))),
      tick("balance", "Weight each range of suction alike"), tick("cross_validate", "Also rank the models on points left out")),
    html("p", { class: "buttons" }, submit("Fit")),
    html("p", { class: "quiet" }, "Only what the store lacks is fitted, and then predicted. A model's first fit on this machine takes some seconds more."));
  const node = html("main");

  function enter({ dataset }) {
    const chosen = dataset ?? datasetField.querySelector("select")?.value;
    redraw(datasetField, field("Dataset", choice("dataset", datasetOptions("all"), chosen)));
    redraw(node, html("h1", {}, "Fit"), known.store.datasets.length ? choices : nothingLoaded());
  }
  return { node, enter };
}

// `fit` is given the options, to which it adds the soil.
function oneSoilForm(fit) {
  const held = constraints();
  function onchange() {
    const { model, objective } = valuesOf(node);
    attempt(() => held.show([model], objective !== "retention"));
  }
  const node = form(({ model, objective, balance }) => fit({ models: [model], objectives: [objective], balance, ...held.values() }), {},
    fields(field("Model", choice("model", Object.keys(known.vocabulary.models), "vg_mualem", { onchange })),
      field("Objective", choice("objective", objectiveOptions(), "retention", { onchange }))),
    held.node, tick("balance", "Weight each range of suction alike, as the balanced fits of a dense curve do"),
    html("p", { class: "buttons" }, submit("Fit this soil", { id: "fit-soil" })));
  return html("details", { id: "fit-one", ontoggle: onchange }, html("summary", {}, "Fit a model, or fix or bound a parameter"), node);
}
