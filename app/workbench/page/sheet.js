// A table of a dropped file, with each column's role and unit. Its headings are buttons.
const ROW_CLASSES = { data: "data", header: "head" };

function roleInWords(own) {
  const needsUnit = !own.unit && ["suction", "k_suction", "k", "ks"].includes(own.role);
  return [
    needsUnit ? "unit?" : unitOf(own),
    own.basis !== "volume" && BASIS_LABELS[own.basis],
    own.factor != null && `× ${own.factor}`,
    own.suction != null && `at ${own.suction} ${own.suction_unit ?? "unit?"}`,
    own.depth != null && `at depth ${own.depth} ${own.depth_unit ?? "unit?"}`,
    own.time != null && `at time ${own.time} ${own.time_unit ?? "unit?"}`,
    own.sample && `of ${own.sample}`, own.setting, own.branch, own.method,
  ].filter(Boolean).join(", ");
}

function roleKind(role) {
  if (["suction", "k_suction"].includes(role)) return "of-suction";
  if ([...VALUE_ROLES, "k_theta"].includes(role)) return "of-value";
  return { soil: "of-soil", other: "of-other", none: "of-none" }[role] ?? "of-property";
}

function sheetTable(sheet, change, showMore) {
  const rolesAt = (at) => sheet.table.columns.filter((own) => own.at === at);
  const mains = sheet.columns.map(({ at }) => rolesAt(at).at(-1) ?? { role: "none" });

  function columnHeading(place, i) {
    const own = mains[i];
    const roles = rolesAt(place.at).map(({ role }) => roleLabel(role)).join(", ") || roleLabel("none");
    const isOpen = own.doubt || roleInWords(own).includes("unit?");
    return html("th", { scope: "col", class: roleKind(own.role) },
      html("button", { id: `column-${place.at}`, class: isOpen && "doubt", onclick: () => columnDialog(place, own, change) },
        html("small", {}, place.at), " ", html("strong", {}, roles), " ", html("span", {}, roleInWords(own), own.doubt && " ?")));
  }

  function sheetRow(row) {
    // A title runs on over the empty cells beside it, as in a spreadsheet.
    const isTitle = !(row.use in ROW_CLASSES) && !row.cells.slice(1).some(Boolean);
    const cells = isTitle ? html("td", { colspan: sheet.width }, row.cells[0]) : Array.from({ length: sheet.width }, (_, i) =>
      html("td", { class: row.use === "data" && roleKind(mains[i]?.role ?? "none") }, row.cells[i]));
    const gap = row.n_hidden_before > 0 && html("tr", {}, html("td", { colspan: sheet.width + 1 },
      action(`${counted(row.n_hidden_before, "more row")}…`, showMore, { id: `more-${row.line}`, class: "plain" })));
    return [gap, html("tr", { class: ROW_CLASSES[row.use] ?? "aside" },
      html("th", { scope: "row" },
        html("button", { id: `row-${row.line}`, title: row.use, "aria-label": `Row ${row.line}: ${row.use}`, onclick: () => rowDialog(row, change) },
          row.line, row.use !== "data" && html("small", {}, ` ${["header", "skipped"].includes(row.use) ? row.use : "not read"}`))),
      cells)];
  }

  const table = html("table", { id: "sheet" },
    html("thead", {}, html("tr", {}, html("td"), sheet.columns.map(columnHeading))),
    html("tbody", {}, sheet.rows.map(sheetRow)));
  return withArrows(withArrows(table, "thead button"), "tbody th button");
}

function alsoRead({ table }) {
  const titles = table.columns.filter((own) => own.at == null).map((own) => `${roleLabel(own.role)} from a title`);
  const constants = Object.entries(table.constants).map(([role, value]) => `${roleLabel(role)}: ${value}`);
  const layout = table.layout !== "points" && `read as ${table.layout}`;
  const parts = [table.transposed && "rows and columns are exchanged", layout,
    table.blocks && "soils stand in blocks", ...titles, ...constants].filter(Boolean);
  return parts.length > 0 && html("p", { class: "quiet" }, `Also: ${parts.join("; ")}.`);
}

// `tools` has `change` for this table, `choose` for another, `addSheet` and `showMore`.
function sheetView(sheet, tools) {
  const hasChoice = sheet.tables.length + sheet.other_sheets.length > 1;
  const options = [...sheet.tables.map((title, i) => [String(i), title]),
    ...sheet.other_sheets.map((name) => [`+${name}`, `${name} (not read)`])];
  const unread = html("span");
  function onchange({ target: { value } }) {
    if (!value.startsWith("+")) attempt(() => tools.choose(Number(value)));
    else redraw(unread, action("Read this sheet too", () => tools.addSheet(value.slice(1))));
  }
  return [
    html("p", { class: "buttons" },
      hasChoice && [choice("table", options, String(sheet.number), { id: "table-choice", "aria-label": "Table", onchange }), unread],
      action("Whole table…", () => tableDialog(sheet, tools.change), { id: "whole-table" }),
      action("Exchange rows and columns", () => tools.change({ change: "turn" }), { id: "turn" }),
      sheet.tables.length > 1 && action("Do not read this table", () => tools.change({ change: "remove" }))),
    html("div", { class: "scroll", id: "sheet-scroll" }, sheetTable(sheet, tools.change, tools.showMore)),
    html("p", { class: "quiet" }, "Click a column's heading or a row's number to correct it."),
    alsoRead(sheet),
  ];
}
