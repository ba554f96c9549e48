// Fields, forms and dialogs, and redrawing without losing the keyboard's place.
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const field = (label, control) => html("label", { class: "field" }, html("span", {}, label), control);
const fields = (...children) => html("div", { class: "fields" }, children);
const textBox = (name, value, more = {}) => html("input", { name, value, autocomplete: "off", ...more });
const numberBox = (name, value, more = {}) => html("input", { name, value, type: "number", step: "any", ...more });
const tick = (name, label, more = {}) =>
  html("label", { class: "tick" }, html("input", { type: "checkbox", name, ...more }), " ", label);
const submit = (label, more = {}) => html("button", { class: "main", ...more }, label);
const action = (label, work, more = {}) => html("button", { type: "button", onclick: oneAtATime(work), ...more }, label);
const messageList = (messages) => messages.length > 0 && html("ul", { class: "messages" },
  messages.map((text) => html("li", { class: /^\s*warning/im.test(text) && "warning" }, text)));

// An option is a value, or a value and its label. A chosen value that is none of them is added.
function choice(name, options, chosen, more = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  if (isGiven(chosen) && !pairs.some(([value]) => value === chosen)) pairs.push([chosen, chosen]);
  return html("select", { name, ...more },
    pairs.map(([value, label]) => html("option", { value, selected: value === chosen }, label)));
}

const datasetOptions = (all) => [["", all], ...known.store.datasets.map(({ dataset, is_synthetic }) =>
  [dataset, is_synthetic ? `${dataset} (synthetic)` : dataset])];

// By name. An empty field is null, and boxes with values of their own give a list.
function valuesOf(form) {
  const values = {};
  for (const control of form.elements) {
    if (!control.name || control.matches(":disabled") || control.closest("[hidden]")) continue;
    if (control.type === "checkbox" && control.hasAttribute("value")) {
      values[control.name] = [...(values[control.name] ?? []), ...(control.checked ? [control.value] : [])];
    } else if (control.type === "checkbox") values[control.name] = control.checked;
    else if (control.type === "file") values[control.name] = control.files[0] ?? null;
    else if (control.value === "") values[control.name] = null;
    else values[control.name] = control.type === "number" ? control.valueAsNumber : control.value;
  }
  return values;
}

function redraw(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  const scrolled = [...node.querySelectorAll(".scroll[id]")].map((one) => [one.id, one.scrollLeft, one.scrollTop]);
  node.replaceChildren();
  fill(node, {}, children.flat(Infinity));
  for (const [id, left, top] of scrolled) document.getElementById(id)?.scrollTo(left, top);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

let nWaiting = 0;

// Does the work, and shows what goes wrong.
async function attempt(work, alert = document.getElementById("trouble")) {
  alert.replaceChildren();
  document.body.ariaBusy = String(++nWaiting > 0);
  try {
    await work();
  } catch (error) {
    // A mistake in the page itself belongs in the console too.
    if (error.name !== "Error") console.error(error);
    alert.append(html("p", { class: "problem" }, error.message));
    alert.scrollIntoView({ block: "nearest" });
  } finally {
    document.body.ariaBusy = String(--nWaiting > 0);
  }
}

// The second of a double click does nothing.
function oneAtATime(work) {
  let isBusy = false;
  return async (...given) => {
    if (isBusy) return;
    isBusy = true;
    await attempt(() => work(...given));
    isBusy = false;
  };
}

// For work that goes on while the user does something else.
const attemptLater = (promise) => promise.catch((error) => attempt(() => Promise.reject(error)));

// `work` is given the form's values, and the button that was pressed.
function form(work, attributes, ...children) {
  const alert = html("div", { role: "alert" });
  async function onsubmit(event) {
    event.preventDefault();
    if (node.ariaBusy) return;
    node.ariaBusy = "true";
    await attempt(() => work(valuesOf(node), event.submitter), alert);
    node.ariaBusy = null;
  }
  const node = html("form", { ...attributes, onsubmit }, children, alert);
  return node;
}

// It closes when `work` has gone well. The focus goes back to where it was, even if that is redrawn.
function openDialog(title, work, ...children) {
  const opener = document.activeElement.id;
  async function finish(...given) {
    await work(...given);
    dialog.close();
  }
  function onclose() {
    dialog.remove();
    if (opener) document.getElementById(opener)?.focus({ preventScroll: true });
  }
  const dialog = html("dialog", { "aria-labelledby": "dialog-title", onclose },
    html("h2", { id: "dialog-title" }, title), form(finish, {}, children));
  document.body.append(dialog);
  dialog.showModal();
}

const dialogButtons = (...buttons) => html("p", { class: "buttons" }, buttons,
  html("button", { type: "button", onclick: (event) => event.target.closest("dialog").close() }, "Cancel"));

// Tab stops at one of the items, and the arrows reach the rest.
function withArrows(node, selector, { current, onMove } = {}) {
  const items = [...node.querySelectorAll(selector)];
  const steps = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, Home: -Infinity, End: Infinity };
  const stopAt = (item) => items.forEach((other) => (other.tabIndex = other === item ? 0 : -1));
  stopAt(items.find((item) => current?.(item)) ?? items[0]);
  items.forEach((item, place) => {
    item.onfocus = () => stopAt(item);
    item.onkeydown = (event) => {
      if (!(event.key in steps) || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const next = items[Math.max(0, Math.min(items.length - 1, place + steps[event.key]))];
      next.focus();
      onMove?.(next);
    };
  });
  return node;
}

// A table that is wider than the page scrolls by itself, also by keyboard.
const scrolling = (label, table) =>
  html("div", { class: "scroll", role: "region", "aria-label": label, tabindex: 0 }, table);

const nothingLoaded = () => html("p", {}, "The store has no soils yet. ", html("a", { href: "#files" }, "Load a file"), ".");
