// The list of the store's soils beside the chosen one, which the soil browser's `soilView` draws.
const MORE_SOILS = 200;
const soilLabel = ({ code, is_synthetic }) => (is_synthetic ? `${code} (synthetic)` : code);
const isMixed = (soils) => soils.some((soil) => soil.dataset !== soils[0].dataset);

function curvesOf({ data, legend }) {
  const points = [...data.points.map((row) => record(legend.fields.point, row)), ...data.exclusions.map((row) => record(legend.fields.exclusion, row))];
  const distinct = new Map(points.map(({ setting, branch }) => [nameOf({ setting, branch }), { setting, branch }]));
  return [...distinct.values()].sort((a, b) => compare(a.branch, b.branch, 1) || compare(a.setting, b.setting, -1));
}

// One soil, and all that can be done to it. `show` takes its dataset, its code and perhaps a curve's name.
function soilPane() {
  const node = html("main", { id: "soil" });
  const labels = new Set();
  // Until the wanted soil has come, a click is on the one that is drawn.
  let [wanted, drawn, fits, wantedLabels] = [null, null, [], []];

  async function withEquations(asked) {
    const answer = await asked;
    await loadEquations(Object.keys(answer.legend.units));
    return answer;
  }

  const isWanted = (soil) => soil?.dataset === wanted?.dataset && soil?.code === wanted?.code;
  const ask = latestOnly((request) => withEquations(request()), draw);
  const reload = () => ask(() => get("soil", { dataset: wanted.dataset, code: wanted.code }));

  // Its answer is newer than any that comes meanwhile, but the user may have gone to another soil.
  async function change(path, asked) {
    const shown = fits.filter((fit) => labels.has(fit.label)).map(({ model, objective, config }) => ({ model, objective, config }));
    const answer = await post(path, { ...asked, shown });
    if (isWanted(answer.about)) await ask(() => answer);
  }

  const undo = (point) => change(`exclusions/${point.exclusion_id}/undo`, {});

  function onPick(point) {
    const { dataset, code } = drawn;
    if (point.exclusion_id) undoDialog(point, undo);
    else excludeDialog(point, (asked) => change("exclusions", { dataset, soil: code, ...asked }));
  }

  const fitForm = oneSoilForm(async (options) => {
    const kinds = await startFit({ ...options, dataset: drawn.dataset, soils: [drawn.code] });
    wantedLabels = kinds.map(fitLabel);
  });

  async function finishRefit(number) {
    const job = await untilEnded(number);
    if (wanted && node.dataset.job === String(number)) await reload();
    if (job.state === "failed") throw new Error(job.result);
  }

  // What stands in the place of a control that has been drawn anew.
  function successorOf(control) {
    const isAlike = (other) => (control.id ? other.id === control.id : other.type === "checkbox" && other.value === control.value);
    return control.isConnected ? control : [...node.querySelectorAll("[id], input")].find(isAlike) ?? node.querySelector("#point");
  }

  function draw(answer) {
    const { about, data, legend, job } = answer;
    if (!isWanted(about)) return;
    const isAnother = !isWanted(drawn);
    const pointChosen = !isAnother && node.querySelector("#point")?.selectedOptions[0]?.text;
    drawn = about;
    const curves = curvesOf(answer);
    const curve = curves.find((one) => nameOf(one) === wanted.curve) ?? curves[0] ?? {};
    const place = { dataset: about.dataset, code: about.code };
    // While the rest is fitted again, some of the chosen fits may be missing.
    const before = [...labels];
    const tools = {
      labels, onPick, onUndo: oneAtATime(undo),
      framed: (drawing) => savablePlot(drawing, soilLabel(about)),
      below(soil) {
        fits = soil.fits;
        if (isAnother) fitForm.querySelector("[name=balance]").checked = fits.some((fit) => fit.config === "balanced");
        return html("div", { class: "panel" }, pointChooser(soil, onPick, pointChosen), fitForm,
          html("p", {}, html("a", { href: linkTo("downloads", { dataset: about.dataset, soil: about.code }) }, "Export this soil, or download its table or a figure")));
      },
    };
    const focused = node.contains(document.activeElement) && document.activeElement;
    redraw(node, soilView(legend, [data], { ...about, ...curve }, tools));
    if (data.points.length) node.querySelector(".plots").before(html("p", { class: "quiet" }, "Click a point to leave it out."));
    // Models are compared by ticking them, which should show at once.
    const fitsTable = node.querySelector("#fits")?.parentNode;
    if (fitsTable) node.querySelector(".plots").after(fitsTable.previousSibling, fitsTable, node.querySelector(".parameters"));
    if (curves.length > 1) {
      node.querySelector("h1").after(html("p", { class: "buttons" }, curves.map((one) => html("a", {
        href: linkTo("soils", { ...place, curve: nameOf(one) }), "aria-current": one === curve && "true" }, nameOf(one)))));
    }
    node.dataset.job = job ?? "";
    if (job) {
      before.forEach((label) => labels.add(label));
      node.querySelector("#prediction").remove();
      node.querySelector("#recommendation").replaceChildren("The curves here are new. The other models and the prediction follow…");
      attemptLater(finishRefit(job));
    }
    if (focused) successorOf(focused)?.focus({ preventScroll: true });
  }

  document.addEventListener("fitted", () => {
    wantedLabels.splice(0).forEach((label) => labels.add(label));
    if (wanted && node.isConnected) attempt(reload);
  });

  function show(place) {
    if (!isWanted(place)) labels.clear();
    wanted = place;
    return place ? reload() : redraw(node, known.store.datasets.length ? html("p", {}, "No soil matches.") : nothingLoaded());
  }
  return { node, show };
}

function soilsPage() {
  const pane = soilPane();
  const [datasetField, count, listed] = [html("span"), html("p", { id: "count", class: "quiet", role: "status" }), html("div", { class: "scroll", id: "listed" })];
  let [most, found, chosen] = [MORE_SOILS, [], null];
  const isChosen = ({ dataset, code }) => dataset === chosen?.dataset && code === chosen?.code;
  const search = latestOnly(() => get("soils", { ...valuesOf(filters), most }), drawList);

  function drawList({ soils, n_found }) {
    found = soils;
    count.textContent = counted(n_found, "soil");
    const namesDatasets = isMixed(soils);
    const row = (soil, i) => html("tr", {},
      html("td", {}, html("a", { id: `soil-${i}`, href: linkTo("soils", { dataset: soil.dataset, code: soil.code }) }, soilLabel(soil)),
        namesDatasets && html("small", {}, soil.dataset)),
      html("td", {}, soil.texture));
    redraw(listed, html("table", { id: "list", "aria-label": "Soils. The arrow keys go through them." },
      headings(["soil", "texture"], Infinity, { sorts: false }), html("tbody", {}, soils.map(row))),
      n_found > soils.length && action("Show more", () => search((most *= 5)), { id: "more" }));
    markChosen();
  }

  function markChosen() {
    listed.querySelectorAll("tbody tr").forEach((row, i) => {
      row.classList.toggle("chosen", isChosen(found[i]));
      row.querySelector("a").ariaCurrent = isChosen(found[i]) ? "true" : null;
    });
    // Back should not have to retrace every step.
    withArrows(listed, "tbody a", { current: (link) => link.ariaCurrent, onMove: (link) => location.replace(link.href) });
  }

  const filters = form(() => {}, { id: "filters", oninput: () => attempt(() => search((most = MORE_SOILS))) },
    textBox("search", "", { type: "search", placeholder: "Search code, name or texture", "aria-label": "Search" }), datasetField);
  const node = html("div", { class: "browser" }, html("aside", {}, filters, count, listed), pane.node);
  listed.onclick = (event) => {
    const isBelowList = pane.node.offsetTop > listed.offsetTop + listed.offsetHeight - 1;
    if (isBelowList && event.target.closest("a") && event.detail > 0) pane.node.scrollIntoView();
  };

  async function enter({ dataset, code, curve }, isArriving) {
    if (isArriving || !code) {
      const filter = dataset && !code ? dataset : valuesOf(filters).dataset;
      redraw(datasetField, choice("dataset", datasetOptions("All datasets"), filter, { "aria-label": "Dataset" }));
      await search();
    }
    const keeps = !dataset && chosen && found.some(isChosen);
    chosen = code ? { dataset, code, curve } : keeps ? chosen : found[0] ?? null;
    markChosen();
    await pane.show(chosen);
  }
  return { node, enter };
}
