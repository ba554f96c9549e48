// Asking the server. Every address is relative, and so begins with the token.
const MODELS = {};
const known = { vocabulary: null, store: null };

async function send(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The workbench does not answer. Is matric serve still running?");
  });
  if (response.ok) return response.json();
  if (response.status === 500) throw new Error("It failed unexpectedly. The terminal of matric serve has the details.");
  const isJson = response.headers.get("Content-Type") === "application/json";
  throw new Error(isJson ? (await response.json()).error : await response.text());
}

const isGiven = (value) => value != null && value !== "";
const parameters = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => isGiven(value)));
const get = (path, values = {}) => send(`${path}?${parameters(values)}`);
const post = (path, body = {}) =>
  send(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
const linkTo = (page, values = {}) => `#${page}?${parameters(values)}`;

async function readStore() {
  known.store = await get("store");
  document.getElementById("store").textContent = known.store.name;
}

function loadEquations(names) {
  const missing = names.filter((name) => !(name in MODELS));
  if (!missing.length) return Promise.resolve();
  return new Promise((onload, reject) => document.head.append(html("script", {
    src: `equations.js?${new URLSearchParams(missing.map((name) => ["name", name]))}`,
    onload,
    onerror: () => reject(new Error("The models' equations could not be loaded.")),
  })));
}

function saveAs(href, name) {
  html("a", { href, download: name }).click();
}

// Of requests that overtake each other, only the latest one's answer is wanted.
function latestOnly(ask, use) {
  let count = 0;
  return async (...given) => {
    const own = ++count;
    const answer = await ask(...given);
    if (own === count) use(answer, ...given);
  };
}
