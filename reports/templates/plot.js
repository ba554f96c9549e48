// Plots as SVG. An axis maps a value to a place from 0 to 1, and has ticks and a label.
const PICKING_REACH = 10;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function powerOfTen(exponent) {
  if (exponent >= -2 && exponent <= 3) return String(10 ** exponent);
  return "10" + String(exponent).replace("-", "⁻").replace(/\d/g, (digit) => SUPERSCRIPTS[digit]);
}

function extent(values) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  return [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
}

function linearAxis(label, values) {
  const [least, most] = extent(values);
  const span = most - least || 0.01;
  const [low, high] = [least - 0.06 * span, least + 1.06 * span];
  const unit = 10 ** Math.floor(Math.log10(span / 4));
  const step = [1, 2, 5, 10].map((factor) => factor * unit).find((size) => span / size <= 6.5);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push([i * step, figures(i * step, 4)]);
  return { label, ticks, place: (value) => (value - low) / (high - low) };
}

function decades(low, high) {
  const ticks = [];
  for (let k = low; k <= high; k += Math.ceil((high - low) / 8)) ticks.push([10 ** k, powerOfTen(k)]);
  return ticks;
}

function logAxis(label, values) {
  const [least, most] = extent(values.map(Math.log10));
  const [low, high] = [Math.floor(least - 0.3), Math.ceil(most + 0.3)];
  return { label, ticks: decades(low, high), place: (value) => (Math.log10(value) - low) / (high - low) };
}

// Logarithmic, but for a short linear stretch at the left that takes in zero.
function suctionAxis(suctions) {
  const [least, most] = extent(suctions.map(Math.log10));
  const [low, high] = [Math.max(-2, Math.min(0, Math.floor(least))), Math.max(2, most) + 0.3];
  const [first, stretch] = [10 ** low, 0.1 * (high - low)];
  const scaled = (h) => (h < first ? (stretch * h) / first : stretch + Math.log10(h) - low);
  const samples = Array.from({ length: 220 }, (_, i) =>
    i < 10 ? (first * i) / 10 : 10 ** (low + ((high - low) * (i - 10)) / 209));
  return {
    label: "Suction (cm)",
    ticks: [[0, "0"], ...decades(low, Math.floor(high))],
    place: (h) => 0.02 + (0.98 * scaled(h)) / scaled(10 ** high),
    samples,
  };
}

const cross = (x, y) => svg("path", { class: "left-out", d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8`, stroke: "#B3261E", "stroke-width": 1.8 });

// A layer is {points, look} with `kind` "line", "band", "dots", or "spans" for ranges of x to grey.
// A dot may have a third value, its measurement. If the layer has `onPick`, such dots can be clicked.
function plot(name, xAxis, yAxis, layers) {
  const [left, top, width, height] = [62, 8, 330, 215];
  const x = (value) => left + width * xAxis.place(value);
  const y = (value) => top + height * (1 - Math.max(-20, Math.min(20, yAxis.place(value))));
  const pickable = [];
  const drawn = layers.map(({ kind, points, look, onPick }) => {
    if (kind === "spans") {
      const clipped = (value) => (value > 0 ? Math.min(x(value), left + width) : left);
      return points.map(([start, end]) => svg("rect", {
        class: "unmeasured", x: clipped(start), width: clipped(end) - clipped(start), y: top, height }));
    }
    const places = points.map(([a, b, point]) => ({ cx: x(a), cy: y(b), point }))
      .filter(({ cx, cy }) => Number.isFinite(cx + cy));
    if (kind === "dots") {
      const dot = { r: places.length > 80 ? 2 : 3, fill: "white", stroke: look?.stroke ?? "black" };
      if (onPick) pickable.push(...places.filter(({ point }) => point).map((place) => ({ ...place, onPick })));
      return places.map(({ cx, cy, point }) => (point?.exclusion_id ? cross(cx, cy) : svg("circle", { cx, cy, ...dot })));
    }
    const shape = { points: places.map(({ cx, cy }) => `${cx.toFixed(1)},${cy.toFixed(1)}`).join(" ") };
    return kind === "band"
      ? svg("polygon", { ...shape, class: look.class, fill: look.stroke, opacity: 0.15 })
      : svg("polyline", { ...shape, fill: "none", "stroke-width": 1.8, ...look });
  });
  const middle = { "text-anchor": "middle" };
  const drawing = svg("svg", { viewBox: "0 0 400 262", role: "img", "aria-label": name },
    xAxis.ticks.map(([value, text]) => [
      svg("line", { x1: x(value), x2: x(value), y1: top, y2: top + height, stroke: "#eceff2" }),
      svg("text", { x: x(value), y: top + height + 14, ...middle }, text)]),
    yAxis.ticks.map(([value, text]) => [
      svg("line", { x1: left, x2: left + width, y1: y(value), y2: y(value), stroke: value ? "#eceff2" : "#aaa" }),
      svg("text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, text)]),
    svg("rect", { x: left, y: top, width, height, fill: "none", stroke: "#888" }),
    svg("svg", { x: left, y: top, width, height, viewBox: [left, top, width, height].join(" ") }, drawn),
    svg("text", { x: left + width / 2, y: 255, ...middle }, xAxis.label),
    svg("text", { transform: `translate(10 ${top + height / 2}) rotate(-90)`, ...middle }, yAxis.label));
  if (pickable.length) letPick(drawing, pickable);
  return drawing;
}

// Dots overlap on a dense curve, so the pointer takes the nearest one and not the topmost.
function letPick(drawing, places) {
  const target = drawing.appendChild(svg("circle", { class: "target", r: 0 }));
  function nearest({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(drawing.getScreenCTM().inverse());
    const distance = ({ cx, cy }) => Math.hypot(cx - x, cy - y);
    const best = places.reduce((one, other) => (distance(other) < distance(one) ? other : one));
    return distance(best) <= PICKING_REACH ? best : null;
  }
  drawing.onpointermove = (event) => {
    const place = nearest(event);
    fill(target, place ? { cx: place.cx, cy: place.cy, r: 5 } : { r: 0 }, []);
    drawing.style.cursor = place ? "pointer" : "";
  };
  drawing.onpointerleave = () => fill(target, { r: 0 }, []);
  drawing.onclick = (event) => {
    const place = nearest(event);
    place?.onPick(place.point);
  };
}
