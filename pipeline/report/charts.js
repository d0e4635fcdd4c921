// Small line charts, which follow the reader's choice.

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function evenTicks(low, high, least = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = Math.max(least, power * ([1, 2, 5].find((m) => (high - low) / (m * power) <= 5) ?? 10));
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high && ticks.length < 6; k++) {
    ticks.push(Number((k * step).toPrecision(12)));
  }
  return ticks;
}

// Between two exponents of ten.
function logTicks(low, high) {
  const factors = high - low > 2.8 ? [1] : high - low > 1.7 ? [1, 3] : [1, 2, 5];
  const values = evenTicks(Math.floor(low), high, 1).flatMap((n) => factors.map((m) => Number(`${m}e${n}`)));
  return values.filter((value) => low <= Math.log10(value) && Math.log10(value) <= high);
}

// The pixel of a value, and round values to mark.
function scale(values, from, to, log) {
  const warp = log ? Math.log10 : (value) => value;
  let low = warp(values.reduce((a, b) => Math.min(a, b)));
  let high = warp(values.reduce((a, b) => Math.max(a, b)));
  const pad = (high - low) * 0.04 || Math.abs(high) * 0.01 || 1;
  [low, high] = [low - pad, high + pad];
  const ticks = log && high - low > 0.7 ? logTicks(low, high) : log ? evenTicks(10 ** low, 10 ** high) : evenTicks(low, high);
  return [(value) => from + ((warp(value) - low) / (high - low)) * (to - from), ticks];
}

function tick(value) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5);
  return plain ? String(value) : value.toExponential().replace("+", "");
}

// Points are {x, y, error, current}. Gives no chart for fewer than two.
// `log` names the logarithmic axes: "", "x", "y" or "xy".
function chart(all, across, up, log) {
  const [logX, logY] = ["x", "y"].map((axis) => log.includes(axis) && all.some((p) => p[axis] > 0));
  const floor = 1e-8 * all.reduce((most, p) => (p.y > most ? p.y : most), 0);
  const fits = (p) => Number.isFinite(p.x + p.y) && (!logX || p.x > 0) && (!logY || p.y > floor);
  const points = all.filter(fits).sort((a, b) => a.x - b.x);
  if (points.length < 2) return [];
  const [left, right, top, bottom] = [58, 280, 22, 165];
  const ends = (p) => [p.y - (p.error || 0), p.y + (p.error || 0)];
  const [x, xTicks] = scale(points.map((p) => p.x), left, right, logX);
  const [y, yTicks] = scale(points.flatMap(ends), bottom, top, logY);
  const svg = shape("svg", { viewBox: "0 0 290 205", role: "img", "aria-label": `${up} against ${across}` });
  const write = (text, at, height, anchor) => {
    const squeezed = text.length > 46 ? { textLength: 280, lengthAdjust: "spacingAndGlyphs" } : {};
    svg.append(shape("text", { x: at, y: height, "text-anchor": anchor, ...squeezed }, text));
  };
  for (const value of xTicks) {
    svg.append(shape("path", { class: "grid", d: `M${x(value)},${top}V${bottom}` }));
    write(tick(value), x(value), bottom + 14, "middle");
  }
  for (const value of yTicks) {
    svg.append(shape("path", { class: "grid", d: `M${left},${y(value)}H${right}` }));
    write(tick(value), left - 4, y(value) + 4, "end");
  }
  write(up, 150, 13, "middle");
  write(across, 160, bottom + 31, "middle");
  svg.append(shape("polyline", { class: "curve", points: points.map((p) => `${x(p.x)},${y(p.y)}`).join(" ") }));
  for (const p of points.filter((p) => p.current || (points.length <= 60 && "current" in p))) {
    svg.append(shape("path", { class: "curve", d: `M${x(p.x)},${ends(p).map(y).join("V")}` }));
    svg.append(shape("circle", { cx: x(p.x), cy: y(p.y), r: p.current ? 4 : 2, class: p.current ? "current" : "" }));
  }
  return [svg];
}
