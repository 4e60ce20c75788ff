"use strict";

// Tables: a click on a heading sorts by that column, and a second click reverses. Empty cells go last.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = heading.classList.contains("number");
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const keyed = Array.from(body.rows, (row) => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    const beyond = { "<": -0.5, ">": 0.5 }[text[0]] ?? 0; // ">99" comes after "99".
    const key = numeric ? parseFloat(text.replace(/[,<>]/g, "")) + beyond : text;
    return { row, key, empty: text === "" || Number.isNaN(key) };
  });
  keyed.sort((a, b) => a.empty - b.empty || (a.empty ? 0 : direction * compare(a.key, b.key)));
  body.replaceChildren(); // Moving rows one by one within a long table takes quadratic time.
  for (const { row } of keyed) body.append(row);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");
}

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

// A scene as its camera sees it, in two dimensions, without what lies behind its sphere.
function flattened({ data, layout }) {
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const unit = (a) => a.map((part) => part / Math.hypot(...a));
  const { scene, annotations, ...rest } = layout;
  const { x, y, z } = scene?.camera?.eye ?? { x: 1, y: 1, z: 1 };
  const eye = unit([x, y, z]);
  const right = unit(cross([0, 0, 1], eye));
  const up = cross(eye, right);
  const sphere = data.find((trace) => trace.type === "surface");
  const radius = sphere ? Math.max(...sphere.z.flat()) : 0;
  const traces = data.filter((trace) => trace.type === "scatter3d").map(({ x, y, z, ...trace }) => {
    const seen = x.map((_, k) => {
      const point = [x[k], y[k], z[k]];
      const flat = [dot(point, right), dot(point, up)];
      return point.includes(null) || (dot(point, eye) < 0 && Math.hypot(...flat) < 1.01 * radius) ? [null, null] : flat;
    });
    const line = { ...trace.line, width: (trace.line?.width ?? 2) / 2 };
    const marker = { ...trace.marker, size: (trace.marker?.size ?? 4) * 2 };
    return { ...trace, type: "scatter", line, marker, x: seen.map((at) => at[0]), y: seen.map((at) => at[1]) };
  });
  const disc = { type: "circle", x0: -radius, x1: radius, y0: -radius, y1: radius, layer: "below", line: { width: 0 } };
  const shapes = sphere ? [{ ...disc, fillcolor: sphere.colorscale[0][1] }] : [];
  return { data: traces, layout: { ...rest, shapes, xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" } } };
}

// One figure at a time, so that the page can be read and scrolled meanwhile. Scenes are slow, and go last.
async function drawFigures() {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, scrollZoom: false };
  const touch = matchMedia("(pointer: coarse)").matches;
  let scenesLeft; // Browsers allow a page only a few WebGL contexts.
  const isSolid = (place) => figures[place.dataset.figure].data.some((trace) => trace.type === "scatter3d");
  const places = Array.from(document.querySelectorAll("[data-figure]"));
  for (const place of places.sort((a, b) => isSolid(a) - isSolid(b))) {
    await new Promise((resume) => setTimeout(resume));
    let figure = figures[place.dataset.figure];
    const solid = isSolid(place);
    if (solid) {
      scenesLeft ??= hasWebGL() ? 4 : 0;
      if (scenesLeft-- <= 0) figure = flattened(figure);
    } else if (touch) {
      figure.layout = { ...figure.layout, dragmode: false }; // A finger scrolls the page.
    }
    const modeBarButtons = [[solid && scenesLeft >= 0 ? "resetCameraLastSave3d" : "resetScale2d", "toImage"]];
    if (figure.layout?.height) place.style.height = `${figure.layout.height}px`;
    await Plotly.newPlot(place, { ...figure, config: { ...config, modeBarButtons, ...(touch && { displayModeBar: false }) } });
  }
  document.body.dataset.drawn = "";
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
drawFigures();
