// The page on which SQL is run, and its rows downloaded.
const FIRST_QUERY = "SELECT dataset, code, model, reason, field_capacity, wilting_point, is_synthetic\nFROM best_fits ORDER BY dataset, code";

function resultTable({ columns, rows, has_more }) {
  const isNumber = columns.map((_, i) => rows.some((row) => typeof row[i] === "number"));
  const text = (value) => (typeof value === "number" && !Number.isInteger(value) ? figures(value, 6) : String(value ?? ""));
  return [
    html("p", { class: "quiet", role: "status" },
      has_more ? `The first ${counted(rows.length, "row")}. A download has them all.` : counted(rows.length, "row")),
    scrolling("Rows", html("table", { id: "rows" },
      html("thead", {}, html("tr", {}, columns.map((name, i) => html("th", { class: isNumber[i] && "n" }, name)))),
      html("tbody", {}, rows.map((row) => html("tr", {}, row.map((value, i) => html("td", { class: isNumber[i] && "n" }, text(value)))))))),
  ];
}

function queryPage() {
  const [result, views] = [html("div"), html("dl", { id: "views" })];
  const onkeydown = (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && asking.requestSubmit();
  const editor = html("textarea", { name: "sql", rows: 5, required: true, spellcheck: "false", onkeydown }, FIRST_QUERY);

  async function run({ sql }, button) {
    if (button?.value) {
      const { link, name } = await post("query/download", { sql, format: button.value });
      return saveAs(link, name);
    }
    redraw(result);
    return redraw(result, resultTable(await post("query", { sql })));
  }

  function showView(name) {
    editor.value = `SELECT * FROM ${name}`;
    editor.focus();
    asking.requestSubmit();
  }

  const asking = form(run, {}, field("One SELECT statement. Ctrl+Enter runs it.", editor),
    html("p", { class: "buttons" }, submit("Run"), html("button", { value: "csv" }, "Download CSV"), html("button", { value: "xlsx" }, "Download Excel")));
  const node = html("main", {}, html("h1", {}, "Query"), asking, result, html("details", {}, html("summary", {}, "The views"), views));

  async function enter() {
    if (views.children.length) return;
    fill(views, {}, Object.entries(await get("views")).map(([name, description]) =>
      [html("dt", {}, action(name, () => showView(name), { class: "plain" })), html("dd", {}, description)]));
    withArrows(views, "button");
  }
  return { node, enter };
}
