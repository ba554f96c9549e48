// Every curve of the report: reading them from the catalogue, finding some, and ordering them.
function marksOf(catalogue, curve) {
  const names = (text) => (text ? text.split(",") : []);
  const isSerious = names(curve.flags).some((name) => catalogue.flags[name].is_serious);
  const marks = [
    ...names(curve.flags), isSerious && "any serious", curve.broken_rules && "breaks a rule",
    !curve.model && "no recommendation", ...names(curve.prediction_flags).map((name) => `prediction: ${name}`),
    curve.prediction_status !== "ok" && "no prediction",
  ];
  return { all: marks.filter(Boolean), needCare: isSerious || Boolean(curve.broken_rules) };
}

// Each column of the catalogue has its distinct values, and each curve's place among them.
function readCurves(catalogue) {
  const columns = Object.entries(catalogue.curves);
  // Curves that are marked alike share their marks, which keeps a long list quick.
  const shared = new Map();
  const curves = catalogue.curves.code.places.map((_, row) => {
    const curve = {};
    for (const [name, { values, places }] of columns) curve[name] = places[row] < 0 ? null : values[places[row]];
    const key = `${curve.flags} ${!curve.broken_rules} ${!curve.model} ${curve.prediction_flags} ${curve.prediction_status}`;
    if (!shared.has(key)) shared.set(key, marksOf(catalogue, curve));
    curve.marks = shared.get(key);
    curve.kind = curve.setting ? `${curve.setting} ${curve.branch}` : "";
    curve.words = `${curve.code} ${curve.name ?? ""}`.toLowerCase();
    return curve;
  });
  return { curves, marks: [...shared.values()].flatMap((marks) => marks.all) };
}

function matching(curves, { search, in: dataset, texture, flag }) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return curves.filter((curve) =>
    (!dataset || curve.dataset === dataset) && (!texture || curve.texture === texture) &&
    (!flag || curve.marks.all.includes(flag)) && words.every((word) => curve.words.includes(word)));
}

// Texts are slow to compare, so only the distinct ones are.
function sorted(curves, key, direction) {
  const alike = new Map();
  for (const curve of curves) {
    if (!alike.has(curve[key])) alike.set(curve[key], []);
    alike.get(curve[key]).push(curve);
  }
  return [...alike.keys()].sort((a, b) => compare(a, b, direction)).flatMap((value) => alike.get(value));
}
