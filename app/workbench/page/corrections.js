// The dialogs that correct a reading. Each passes its change to `change`.
const ROLE_GROUPS = {
  "Points": ["suction", "theta", "k", "k_relative", "diffusivity", "k_suction", "k_theta"],
  "Whose they are": ["soil", "branch", "setting", "method"],
  "Otherwise": ["other", "none"],
};
const ROLE_LABELS = {
  soil: "soil's name", theta: "water content θ", k: "conductivity K", k_relative: "K/Ks", ks: "Ks",
  k_suction: "suction of K", k_theta: "θ of K", theta_sat: "saturated θ", weight: "weight in the fit",
  other: "further property", none: "not read", suction_unit: "unit of suction", k_unit: "unit of K",
};
const VALUE_ROLES = ["theta", "k", "k_relative", "diffusivity"];
const BASIS_LABELS = {
  volume: "by volume", weight: "by dry weight", wet_weight: "by wet weight", saturation: "as saturation",
  wet_mass: "as wet mass",
};
const roleLabel = (role) => ROLE_LABELS[role] ?? role.replaceAll("_", " ");
const unitOf = ({ role, unit }) => unit ?? (["theta", "k_theta"].includes(role) ? "fraction" : null);
const NO_CHOICE = ["", "Choose…"];

function unitsOf(role) {
  const { units, share_roles } = known.vocabulary;
  if (["suction", "k_suction"].includes(role)) return [...units.suction, "log10 cm", "log10 hPa", "log10 kPa"];
  if (["k", "ks", "diffusivity"].includes(role)) return [...units.rate, "log10 cm/day", "log10 cm/s", "log10 m/s"];
  if (share_roles.includes(role)) return units.share;
  if (role.endsWith("density")) return units.density;
  if (role.startsWith("depth")) return units.length;
  return role === "time" ? units.time : null;
}

function roleChoice(chosen, onchange) {
  const listed = Object.values(ROLE_GROUPS).flat();
  const groups = { ...ROLE_GROUPS, "The soil's properties, and more": known.vocabulary.roles.filter((role) => !listed.includes(role)) };
  return html("select", { name: "role", onchange }, Object.entries(groups).map(([label, roles]) =>
    html("optgroup", { label }, roles.map((role) => html("option", { value: role, selected: role === chosen }, roleLabel(role))))));
}

// No unit is chosen beforehand, as matric never guesses one.
function roleDetails(role, own) {
  const units = unitsOf(role);
  const isValue = VALUE_ROLES.includes(role);
  const isPoint = isValue || ["suction", "k_suction", "k_theta"].includes(role);
  const hasMore = ["suction", "sample", "setting", "branch", "factor", "group"].some((name) => own[name] != null);
  const reaches = [["one", "this column"], units && ["alike", "it, and its unit to all like it"],
    (isValue || role === "none") && ["rightward", "it and all to its right"]].filter(Boolean);
  return [
    fields(
      units && field("Unit", choice("unit", [NO_CHOICE, ...units], unitOf(own), { required: true })),
      ["theta", "k_theta"].includes(role) && field("Measured", choice("basis", Object.entries(BASIS_LABELS), own.basis)),
      ["suction", "k_suction"].includes(role) && field("With both signs, suctions are",
        choice("sign", [["", "of one sign"], "positive", "negative"], own.sign))),
    isPoint && html("details", { open: hasMore }, html("summary", {}, "All its values are…"),
      fields(
        field("of the sample", textBox("sample", own.sample)),
        isValue && field("at the suction", numberBox("suction", own.suction)),
        isValue && field("in the unit", choice("suction_unit", [["", ""], ...known.vocabulary.units.suction], own.suction_unit)),
        field("on the branch", choice("branch", [["", "any"], "drying", "wetting"], own.branch)),
        field("from", choice("setting", [["", "anywhere"], ["lab", "the lab"], ["field", "the field"]], own.setting)),
        field("to be multiplied by", numberBox("factor", own.factor)),
        field("in the group numbered", numberBox("group", own.group, { step: 1 }))),
      html("p", { class: "quiet" }, "θ and K take the suction column of their sample and group. ",
        "Columns to the right take their sample or suction from their own headers.")),
    reaches.length > 1 && fields(field("Apply to", choice("reach", reaches))),
  ];
}

function columnDialog({ at, header }, own, change) {
  const details = html("div");
  const show = (role) => redraw(details, roleDetails(role, role === own.role ? own : {}));
  show(own.role);
  openDialog(header ? `Column ${at}: ${header}` : `Column ${at}`,
    (values) => change({ change: "column", at, ...values }),
    own.doubt && html("p", { class: "problem" }, own.doubt),
    fields(field("It holds", roleChoice(own.role, (event) => show(event.target.value)))),
    details, dialogButtons(submit("Apply")));
}

function rowDialog({ line, use }, change) {
  const uses = [
    ["header", "It is the header"], ["more_header", "It belongs to the header too"],
    ["first", "The data begin here"], ["last", "The data end here"],
    use === "data" ? ["skip", "Skip it"] : ["read", "Read it as data"],
  ];
  openDialog(`Row ${line}`, (_, button) => change({ change: "row", line, use: button.value }),
    html("p", { class: "quiet" }, `Now: ${use}. With another header, the columns are detected anew.`),
    html("div", { class: "stack" }, uses.map(([value, label]) => html("button", { value }, label))),
    dialogButtons());
}

function tableDialog({ table: { layout, blocks, constants }, without_points, tables, is_one_soil }, change) {
  const layouts = [["points", "measured points"], ["properties", "a row of properties for each soil"],
    ["drainage", "drainage by time and depth"], ["hysteresis", "one test of hysteresis, in order"]];
  const partings = [["", "a column, or nothing"], ["gaps", "empty rows or titles"], ["restarts", "the suction starting anew"]];
  openDialog("The whole table",
    ({ layout, blocks, without_points, is_for_all, ...constants }) =>
      change({ change: "layout", layout, blocks, without_points, is_for_all, constants }),
    fields(field("It holds", choice("layout", layouts, layout)), field("Soils are parted by", choice("blocks", partings, blocks))),
    tick("without_points", "Keep soils that have no points, to have them predicted", { checked: without_points }),
    html("h3", {}, "Where no column says"),
    fields(
      field("Soil's name", textBox("soil", constants.soil)),
      field("Texture", textBox("texture", constants.texture)),
      field("Bulk density (g/cm³)", numberBox("bulk_density", constants.bulk_density, { min: 0.01, max: 3 })),
      field("Porosity (fraction)", numberBox("porosity", constants.porosity, { min: 0.01, max: 1 })),
      field("Branch", choice("branch", [["", "drying"], "wetting"], constants.branch)),
      field("Measured in", choice("setting", [["", "the lab"], ["field", "the field"]], constants.setting))),
    tables.length > 1 && tick("is_for_all", `Change these in all ${tables.length} tables of the file`, { checked: is_one_soil }),
    dialogButtons(submit("Apply")));
}

function textDialog({ encoding, delimiter, decimal } = {}, change) {
  const detected = ["", "detect it"];
  const delimiters = [detected, [",", "comma"], [";", "semicolon"], ["\t", "tab"], [" ", "spaces"], ["|", "|"]];
  const encodings = [detected, "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac_roman", "gb18030", "shift_jis"];
  openDialog("The text", change,
    fields(
      field("Cells are parted by", choice("delimiter", delimiters, delimiter)),
      field("Decimal sign", choice("decimal", [detected, [".", "point"], [",", "comma"]], decimal)),
      field("Encoding, unless Unicode", choice("encoding", encodings, encoding))),
    dialogButtons(submit("Apply")));
}

// A reading that matric has tried and that works, perhaps lacking what only the user knows.
function offerForm({ words, outcome, asks }, take) {
  const questions = {
    bulk_density: () => field("Bulk density (g/cm³)", numberBox("bulk_density", null, { required: true })),
    porosity: () => field("Porosity (fraction)", numberBox("porosity", null, { required: true })),
  };
  function unitQuestion(name) {
    const role = name.replace("_unit", "");
    return field(`Unit of ${roleLabel(role)}`, choice(name, [NO_CHOICE, ...unitsOf(role)], null, { required: true }));
  }
  const supposing = words.length ? `If ${words.join(", ")}` : "With that";
  return form(take, { class: "offer" },
    html("p", {}, `${supposing}, it gives ${outcome}.`),
    fields(asks.map((name) => (questions[name] ?? unitQuestion)(name)), submit("Read it so")));
}
