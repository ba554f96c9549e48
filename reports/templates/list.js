// The list of curves. The address holds the filters and the chosen curve, so any view can be linked.
const PAGE = 200;
const KEYS = ["dataset", "code", "setting", "branch"];
const COLUMNS = { code: "soil", kind: "curve", texture: "texture", model: "recommended", rmse_theta: "RMSE θ" };
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity };

async function start() {
  const catalogue = await unpack(CATALOGUE);
  const [form, list, more, view] = ["filters", "list", "more", "soil"].map((id) => document.getElementById(id));
  const body = list.tBodies[0];
  let { curves, marks } = readCurves(catalogue);
  const levels = readLevels(catalogue);
  let [found, limit, chosen, listedFor] = [[], PAGE, null, null];

  const offer = (name, values) => form.elements[name].append(
    ...[...new Set(values)].sort(collator.compare).map((value) => html("option", { value }, value)));
  offer("in", catalogue.curves.dataset.values);
  offer("texture", catalogue.curves.texture.values);
  offer("flag", marks);
  form.elements.group.append(...levelOptions(catalogue));
  form.elements.group.hidden = levels.size === 0;

  const filters = () => Object.fromEntries(new FormData(form));
  const linkAt = (place) => body.rows[place]?.querySelector("a");

  function linkTo(curve, wanted = filters()) {
    const entries = [...Object.entries(wanted), ...KEYS.map((key) => [key, curve?.[key]])];
    return `#${new URLSearchParams(entries.filter(([, value]) => value))}`;
  }

  function drawList() {
    const wanted = filters();
    const level = levels.get(wanted.group);
    found = matching(level ? curves.filter((curve) => isIn(level, curve)) : curves, wanted);
    listedFor = linkTo(null);
    document.getElementById("count").textContent =
      `${found.length.toLocaleString("en")} of ${curves.length.toLocaleString("en")} curves`;
    more.hidden = found.length <= limit;
    body.replaceChildren(...found.slice(0, limit).map((curve) =>
      html("tr", {},
        html("td", { title: `${curve.dataset}: ${curve.code}` }, html("a", { href: linkTo(curve, wanted) }, curve.code)),
        html("td", {}, curve.kind), html("td", {}, curve.texture),
        html("td", { title: curve.flags }, curve.model, curve.marks.needCare && " ⚠"),
        numberCell(figures(curve.rmse_theta, 2)))));
    markChosen();
  }

  // The rows stay, and with them the focus. Tab stops at one of them, and the arrows reach the rest.
  function markChosen() {
    const place = found.slice(0, limit).indexOf(chosen);
    [...body.rows].forEach((row, i) => {
      row.classList.toggle("chosen", i === place);
      Object.assign(linkAt(i), { ariaCurrent: i === place ? "true" : null, tabIndex: i === Math.max(place, 0) ? 0 : -1 });
    });
  }

  async function follow() {
    const wanted = new URLSearchParams(location.hash.slice(1));
    for (const field of form.elements) field.value = wanted.get(field.name) ?? "";
    if (listedFor !== linkTo(null)) drawList();
    const named = KEYS.filter((key) => wanted.has(key)).map((key) => [key, wanted.get(key)]);
    const isWanted = (curve) => named.every(([key, value]) => curve[key] === value);
    // A group is shown until one of its soils is chosen.
    const isOfGroup = wanted.has("group") && !wanted.has("code");
    const level = isOfGroup && levels.get(wanted.get("group"));
    const first = isOfGroup ? null : found[0];
    const curve = (chosen = wanted.has("code") ? curves.find(isWanted) : first);
    markChosen();
    let content = level ? levelView(level) : [html("p", {}, `No such ${isOfGroup ? "group" : "soil"} is in this report.`)];
    if (curve) {
      const part = await loadPart(catalogue, curve.part).catch(() => null);
      const tools = groupTools(levels, curve);
      content = part ? soilView(catalogue, part, curve, tools) : [html("p", {}, "The report has changed; reload the page.")];
    }
    if (curve === chosen) {
      const hadFocus = view.contains(document.activeElement);
      view.replaceChildren();
      fill(view, {}, content);
      // The link that led here is gone, and the keyboard goes on from the top of what replaces it.
      if (hadFocus) view.focus();
    }
  }

  list.tHead.replaceWith(headings(Object.values(COLUMNS), 4));
  list.tHead.onclick = (event) => {
    const heading = event.target.closest("th");
    curves = sorted(curves, Object.keys(COLUMNS)[heading.cellIndex], turnHeading(heading));
    drawList();
  };
  body.onkeydown = (event) => {
    if (!(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const place = event.target.closest("tr").sectionRowIndex + STEPS[event.key];
    const link = linkAt(Math.max(0, Math.min(body.rows.length - 1, place)));
    link.focus();
    // Back should not have to retrace every step.
    location.replace(link.href);
  };
  body.onclick = (event) => {
    const isBelowList = view.offsetTop >= list.closest("aside").offsetTop + list.closest("aside").offsetHeight;
    if (isBelowList && event.target.closest("a") && event.detail > 0) view.scrollIntoView();
  };
  form.onsubmit = (event) => event.preventDefault();
  form.oninput = (event) => {
    const isNewGroup = event.target.name === "group";
    limit = PAGE;
    history.replaceState(null, "", linkTo(isNewGroup && event.target.value ? null : chosen));
    if (isNewGroup) follow();
    else drawList();
  };
  more.onclick = () => {
    const firstNew = limit;
    limit += 5 * PAGE;
    drawList();
    linkAt(firstNew).focus();
  };
  window.onhashchange = follow;
  await follow();
}

start();
