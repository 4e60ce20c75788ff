"use strict";

// Shows the object that the address names after its "#", or else the first.
const viewer = JSON.parse(document.getElementById("viewer-data").textContent);
const rowOf = new Map(viewer.numbers.map((number, row) => [number, row]));
const choice = document.getElementById("choice");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The likeliest launch is drawn over the others, and the object over all.
function series(object) {
  const launches = object.candidates.map(({ launch, closest, probability }, rank) => {
    const members = [...new Set([...viewer.launches[launch], closest])].filter((number) => number !== object.number);
    const size = members.length > 30 ? 4 : 8;
    const marker = { color: viewer.colours.launches[rank], size, opacity: 0.7 };
    return { name: launch, members, legendrank: rank + 1, marker, meta: { unlikely: rank > 0 && probability < 0.1 } };
  });
  const lead = viewer.leads.filter((members) => members.includes(object.number)).map((members) => (
    { name: "Its lead", members, marker: { color: viewer.colours.lead, size: 7, symbol: "diamond-open" } }
  ));
  const marker = { color: viewer.colours.object, size: 15, symbol: "star", line: { color: "white", width: 1 } };
  return [...launches.reverse(), ...lead, { name: `Object ${object.number}`, members: [object.number], legendrank: 0, marker }];
}

// Unlikely launches and a cloud's few far pieces would squeeze the rest into a corner. A double click shows them all.
function bulk(traces, axis) {
  const ends = traces.filter(({ meta }) => !meta?.unlikely).flatMap((trace) => {
    const sorted = [...trace[axis]].sort((a, b) => a - b);
    const cut = Math.floor(0.03 * sorted.length);
    return sorted.length ? [sorted[cut], sorted.at(-1 - cut)] : [];
  });
  const low = Math.min(...ends);
  const high = Math.max(...ends);
  const margin = 0.08 * (high - low) || 1;
  return { range: [low - margin, high + margin], autorange: false };
}

function draw(plot, object) {
  const [x, y] = plot.layout.meta.map((name) => viewer.coordinates[name]);
  const traces = series(object).map(({ members, ...style }) => ({
    type: "scatter",
    mode: "markers",
    x: members.map((number) => x[rowOf.get(number)]),
    y: members.map((number) => y[rowOf.get(number)]),
    text: members.map(String),
    ...style,
  }));
  const xaxis = { ...plot.layout.xaxis, ...bulk(traces, "x") };
  const yaxis = { ...plot.layout.yaxis, ...bulk(traces, "y") };
  return Plotly.react(plot, traces, { ...plot.layout, xaxis, yaxis, showlegend: true });
}

function candidateCard({ heading, reasons }, rank) {
  const swatch = element("span", { className: "swatch", style: `background: ${viewer.colours.launches[rank]}` });
  const list = element("ul", {}, ...reasons.map((reason) => element("li", {}, reason)));
  return element("section", { className: "card" }, element("h4", {}, swatch, heading), list);
}

async function show() {
  const named = viewer.objects.find(({ number }) => `#${number}` === location.hash);
  const object = named ?? viewer.objects[0];
  choice.value = object.number;
  document.getElementById("sentence").textContent = object.sentence;
  document.getElementById("note").textContent = object.note;
  document.getElementById("candidates").replaceChildren(...object.candidates.map(candidateCard));
  if (named) document.getElementById("viewer").scrollIntoView();
  for (const plot of document.querySelectorAll("#plots .plot")) await draw(plot, object);
  document.body.dataset.shown = object.number;
}

for (const { number } of viewer.objects) choice.append(new Option(number));
choice.addEventListener("change", () => (location.hash = choice.value));
// The page's own script draws the empty axes first.
new MutationObserver(() => {
  addEventListener("hashchange", show);
  show();
}).observe(document.body, { attributeFilter: ["data-drawn"] });
