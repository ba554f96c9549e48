// The page on which files are dropped, looked at, corrected and loaded.
const FIRST_ROWS = 10;

function filesPage() {
  const [notice, body, storing] = [html("div", { role: "status" }), html("div"), html("div")];
  const newPlace = () => ({ file: null, table: 0, rows: FIRST_ROWS, first: 0 });
  let [key, place, isNamed] = [null, newPlace(), false];

  const refresh = latestOnly(() => get(`drops/${key}`, place), draw);
  const fileUrl = () => `drops/${key}/files/${place.file}`;
  const goTo = (changes) => refresh(Object.assign(place, changes));
  const afterPosting = (path) => async (asked) => {
    await post(path(), asked);
    await goTo({ first: 0 });
  };

  function hold(newKey) {
    [key, place, isNamed] = [newKey, newPlace(), false];
    if (location.hash.startsWith("#files") || !location.hash) history.replaceState(null, "", linkTo("files", { drop: key }));
    redraw(body);
  }

  async function add(files) {
    if (!files.length) return;
    redraw(notice);
    if (!key) hold((await post("drops")).key);
    const refusals = [];
    for (const file of files) {
      const { most_bytes } = known.vocabulary;
      if (file.size > most_bytes) refusals.push(`${file.name}: too large, with ${counted(file.size, "byte")}; the limit is ${counted(most_bytes, "byte")}.`);
      else await upload(file).catch((error) => refusals.push(error.message));
    }
    await goTo(newPlace());
    if (refusals.length) throw new Error(refusals.join("\n"));
  }

  async function upload(file) {
    const content = await file.arrayBuffer().catch(() => {
      throw new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`);
    });
    await send(`drops/${key}/files?${parameters({ name: file.name })}`, { method: "PUT", body: content });
  }

  function pasteDialog(text = "") {
    const paste = ({ name, cells }) => add([new File([cells], `${name}.txt`)]);
    const moment = new Date().toLocaleString("sv").replace(" ", "-").replaceAll(":", "");
    openDialog("Paste cells", paste,
      fields(field("Name", textBox("name", `pasted-${moment}`, { required: true }))),
      field("Cells, as copied from a spreadsheet", html("textarea", { name: "cells", rows: 8, required: true, wrap: "off" }, text)),
      dialogButtons(submit("Add")));
  }

  function fileTab(file, shown) {
    const choose = () => goTo({ ...newPlace(), file: file.number, first: place.first });
    return action([file.problem ? "⚠ " : "✓ ", file.name], choose, {
      id: `file-${file.number}`, class: file.problem && "troubled", "aria-pressed": String(file === shown) });
  }

  function fileButtons(file, { files, sheet }) {
    async function remove() {
      await send(fileUrl(), { method: "DELETE" });
      await goTo(newPlace());
    }
    async function share() {
      const { names } = await post(`${fileUrl()}/share`);
      await goTo({ first: 0 });
      redraw(notice, html("p", { class: "finding" }, names.length
        ? `Now read alike, but for skipped rows and values of the whole table: ${names.join(", ")}.`
        : "No uncorrected file has the same headers."));
    }
    const split = afterPosting(() => `${fileUrl()}/text`);
    return html("p", { class: "buttons" },
      (file.is_corrected || file.is_shared) && action("Undo", () => afterPosting(() => `${fileUrl()}/undo`)(), { id: "undo" }),
      file.is_corrected && files.length > 1 && action("Read like files so", share, { id: "share" }),
      file.has_reading && (sheet?.is_text ?? true) && action("Text…", () => textDialog(sheet?.file, split), { id: "text" }),
      action("Remove the file", remove));
  }

  function problemView({ text, offers }) {
    const take = (i) => (answers) => afterPosting(() => `${fileUrl()}/offers/${i}`)({ answers });
    return html("div", { id: "problem" }, html("p", { class: "problem" }, text), offers.map((offer, i) => offerForm(offer, take(i))));
  }

  function savedChoice({ saved }) {
    const onchange = ({ target }) => attempt(() => afterPosting(() => `drops/${key}/saved`)({ name: target.value || null }));
    const options = [["", "detect each file's layout"], ...known.store.readings];
    return (saved || options.length > 1) && fields(field("Reading", choice("saved", options, saved, { id: "saved", onchange })));
  }

  function draw(drop) {
    const file = drop.files.find(({ number }) => number === drop.file);
    Object.assign(place, { file: drop.file, table: drop.sheet?.number ?? 0 });
    const sheetTools = {
      change: afterPosting(() => `${fileUrl()}/tables/${place.table}`),
      choose: (table) => goTo({ table, rows: FIRST_ROWS }),
      showMore: () => goTo({ rows: 5 * place.rows }),
      async addSheet(sheet) {
        await post(`${fileUrl()}/tables`, { sheet });
        await goTo({ table: drop.sheet.tables.length, first: 0 });
      },
    };
    const tabs = html("p", { class: "buttons files", role: "group", "aria-label": "Files" }, drop.files.map((one) => fileTab(one, file)));
    redraw(body,
      savedChoice(drop),
      file && html("div", { class: drop.preview.soils.length ? "reading with-curves" : "reading" },
        html("section", {},
          withArrows(tabs, "button", { current: (tab) => tab.ariaPressed === "true" }),
          file.problem && problemView(file.problem),
          drop.sheet ? sheetView(drop.sheet, sheetTools)
            : !file.problem && html("p", {}, "This is a published database, whose layout and units matric knows."),
          fileButtons(file, drop)),
        html("section", { id: "preview" }, previewView(drop.preview, (first) => goTo({ first }))),
        storing));
    if (file && !isNamed) dataset.value = drop.files[0].stem;
    loadButton.disabled = drop.files.some((one) => one.is_blocking) || drop.preview.errors.length > 0;
    blocked.hidden = !loadButton.disabled;
    if (document.activeElement === document.body) tabs.querySelector("[aria-pressed=true]")?.focus({ preventScroll: true });
  }

  async function load(asked) {
    const loaded = await post(`drops/${key}/load`, asked);
    await readStore();
    storing.querySelector("[name=replace]").checked = false;
    hold(null);
    const soils = linkTo("soils", { dataset: loaded.dataset });
    const fit = action("Fit every model", () => startFit({ dataset: loaded.dataset }, soils), { class: "main" });
    redraw(notice,
      html("p", { class: "finding", id: "loaded" }, loaded.summary),
      html("p", { class: "buttons" }, fit, html("a", { href: linkTo("fit", { dataset: loaded.dataset }) }, "Choose what to fit"),
        html("a", { href: soils }, "See the soils")),
      messageList(loaded.messages),
      html("p", {}, "Copies of the files are kept with their reading. Put the lab's next files into the same folder, and this reads them alike, as does ",
        html("code", {}, "matric schedule"), " with the same options:"),
      html("pre", { id: "command" }, loaded.command));
    fit.focus();
  }

  async function downloadReading() {
    const { link, name } = await post(`drops/${key}/reading`);
    saveAs(link, name);
  }

  const datasets = html("datalist", { id: "datasets" });
  const dataset = textBox("dataset", "", { list: "datasets", required: true, oninput: () => (isNamed = true) });
  const loadButton = submit("Load", { id: "load" });
  const blocked = html("p", { class: "quiet" }, "First correct or remove what is marked ⚠.");
  storing.append(form(load, { class: "panel" },
    fields(field("Dataset", dataset), loadButton, action("Download the reading", downloadReading), action("Start again", () => hold(null))),
    datasets, tick("replace", "Replace a file of the same name, and other files' points of the same soils"), blocked));

  const picker = html("input", { type: "file", multiple: true, hidden: true, id: "picker",
    onchange: () => attempt(() => add([...picker.files])).then(() => (picker.value = "")) });
  const node = html("main", {},
    html("h1", {}, "Files"),
    html("div", { id: "drop-zone" },
      html("p", {}, "Drop or paste files here: CSV, text, Excel, ODS, zip, HYPROP, UNSODA or a saved reading."),
      html("p", { class: "buttons" }, action("Choose files…", () => picker.click(), { id: "choose" }),
        action("Paste cells…", () => pasteDialog(), { id: "paste" }), picker)),
    notice, body);

  // A file that is dropped on any page comes here, and does not take the browser away.
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    const files = [...event.dataTransfer.files];
    if (!files.length || event.target.matches?.("input[type=file]")) return;
    event.preventDefault();
    if (!node.isConnected) location.hash = "#files";
    attempt(() => add(files));
  });
  document.addEventListener("paste", (event) => {
    if (!node.isConnected || event.target.closest?.("input, textarea, dialog")) return;
    event.preventDefault();
    // A spreadsheet puts a picture of the cells beside their text.
    const text = event.clipboardData.getData("text/plain");
    const files = [...event.clipboardData.files].filter((file) => !file.type.startsWith("image/"));
    if (files.length) attempt(() => add(files));
    else if (text.trim()) pasteDialog(text);
  });

  async function enter({ drop }) {
    redraw(datasets, known.store.datasets.map((one) => html("option", { value: one.dataset })));
    if (drop && drop !== key) hold(drop);
    if (!key) return;
    history.replaceState(null, "", linkTo("files", { drop: key }));
    await refresh().catch((error) => {
      hold(null);
      throw error;
    });
  }
  return { node, enter };
}
