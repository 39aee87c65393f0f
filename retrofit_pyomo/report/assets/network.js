"use strict";
// The map and the path to the critical consumer, for the period and the quantity that the reader picks.

const network = JSON.parse(document.getElementById("network-data").textContent);
const { nodes, pipes, consumers, plants, periods, work } = network;

const QUANTITIES = {
  supply_c: { name: "Supply temperature", unit: "°C", decimals: 1, leastSpan: 1 },
  return_c: { name: "Return temperature", unit: "°C", decimals: 1, leastSpan: 1 },
  dp_bar: { name: "Differential pressure", unit: "bar", decimals: 2, leastSpan: 0.05 },
  velocity_m_s: { name: "Velocity", unit: "m/s", decimals: 2, leastSpan: 0.05 },
};
// Plasma, short of its palest yellow: it reads in grey, and with any colour blindness.
const RAMP = [
  [13, 8, 135], [84, 2, 163], [139, 10, 165], [185, 50, 137], [219, 92, 104], [244, 136, 73], [253, 175, 49],
];
const SHADES = 18;
const MOST_CONSUMER_DOTS = 400;
const WORK = { pipe: new Map(work.pipe), consumer: new Map(work.consumer) }, WORK_COLOUR = "#3fbf8f";

// Plotly reads a few HTML tags in any text, and users' text must stay text.
const asText = (id) => id.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shown = (value, { unit, decimals }) => (value === null ? "no flow" : `${value.toFixed(decimals)}\u00a0${unit}`);
const at = (list) => ({ x: list.map((node) => nodes.x[node]), y: list.map((node) => nodes.y[node]) });
const titled = (text, options = {}) => ({ title: { text }, ...options });

const workAt = (kind, place) => (WORK[kind].has(place) ? `<br>${WORK[kind].get(place)}` : "");

function stateAt(period, node) {
  return ["supply_c", "dp_bar"].map((key) => shown(period[key][node], QUANTITIES[key])).join(" and ");
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function shadeColour(shade) {
  const position = (shade / (SHADES - 1)) * (RAMP.length - 1);
  const below = Math.min(Math.floor(position), RAMP.length - 2);
  return `rgb(${RAMP[below].map((c, i) => Math.round(c + (position - below) * (RAMP[below + 1][i] - c)))})`;
}

// A pipe shows the mean of its two ends. Standing water has a pressure, but no temperature or velocity.
function pipeValues(period, quantity) {
  if (quantity === "velocity_m_s") return period.velocity_m_s;
  const atNode = period[quantity];
  return pipes.id.map((_, pipe) => {
    const known = period.path && (quantity === "dp_bar" || period.velocity_m_s[pipe] !== null);
    return known ? (atNode[pipes.start[pipe]] + atNode[pipes.end[pipe]]) / 2 : null;
  });
}

function colourRange(values, quantity) {
  const [low, high] = extent(values);
  if (low > high) return null;
  const { leastSpan } = QUANTITIES[quantity], top = Math.max(high, leastSpan); // or round-off would look like a pattern
  return [Math.min(low, top - leastSpan), top];
}

// One trace for each shade and width: a trace for each pipe would take many seconds in a city.
function pipeTraces(values, range) {
  const widest = extent(pipes.diameter_mm)[1], thickest = pipes.id.length > 1000 ? 4 : 6;
  const traces = new Map();
  values.forEach((value, pipe) => {
    if (pipes.diameter_mm[pipe] === null) return;
    const shade = value === null ? -1 : Math.round(((SHADES - 1) * (value - range[0])) / (range[1] - range[0]));
    const width = (thickest * Math.ceil((3 * pipes.diameter_mm[pipe]) / widest)) / 3, key = `${shade} ${width}`;
    if (!traces.has(key)) {
      const line = { color: shade < 0 ? "#aab3bc" : shadeColour(shade), width, simplify: false };
      traces.set(key, { x: [], y: [], mode: "lines", line, hoverinfo: "skip", showlegend: false, shade });
    }
    const { x, y } = pipeLines([pipe]);
    traces.get(key).x.push(...x);
    traces.get(key).y.push(...y);
  });
  const still = [...traces.values()].find((trace) => trace.shade < 0);
  if (still) Object.assign(still, { name: "no flow", showlegend: true });
  return [...traces.values()];
}

function pipeLines(list) {
  const along = (axis) => list.flatMap((pipe) => [axis[pipes.start[pipe]], axis[pipes.end[pipe]], null]);
  return { x: along(nodes.x), y: along(nodes.y), mode: "lines", hoverinfo: "skip" };
}

// The work list lies under the network, with the planned pipes that are not laid.
function workMarks() {
  const unlaid = pipes.id.map((_, pipe) => pipe).filter((pipe) => pipes.diameter_mm[pipe] === null);
  const rebuilt = at([...WORK.consumer.keys()].map((consumer) => consumers.node[consumer]));
  const marker = { symbol: "diamond", color: WORK_COLOUR, size: consumers.id.length > 100 ? 10 : 17 };
  return [
    { ...pipeLines(unlaid), name: "planned, and not laid", line: { color: GREY, width: 1.5, dash: "dot" } },
    { ...pipeLines([...WORK.pipe.keys()]), name: "new or wider pipe", line: { color: WORK_COLOUR, width: 12 } },
    { ...rebuilt, mode: "markers", name: "larger radiators or exchanger", marker, hoverinfo: "skip" },
  ].filter((trace) => trace.x.length).map((trace) => ({ ...trace, legendrank: 1003 }));
}

function colourBar([cmin, cmax], { name, unit }) {
  const colorscale = Array.from({ length: SHADES }, (_, shade) => [shade / (SHADES - 1), shadeColour(shade)]);
  const title = { text: `${name} (${unit})`, side: "right", font: { size: 13 } };
  const colorbar = { title, thickness: 12, len: 0.8, outlinewidth: 0 };
  const marker = { color: [cmin], cmin, cmax, colorscale, colorbar, showscale: true };
  return { x: [null], y: [null], mode: "markers", marker, hoverinfo: "skip", showlegend: false };
}

// A line of no width answers the pointer at each point, and draws nothing.
const UNSEEN = { mode: "lines", line: { width: 0, color: INK }, showlegend: false };

function pipeLabels(values, quantity) {
  const middle = (along) => pipes.id.map((_, pipe) => (along[pipes.start[pipe]] + along[pipes.end[pipe]]) / 2);
  const text = pipes.id.map((id, pipe) => {
    if (pipes.diameter_mm[pipe] === null) return `Pipe ${asText(id)}, not laid`;
    return `Pipe ${asText(id)}, ${pipes.diameter_mm[pipe]} mm<br>${shown(values[pipe], quantity)}${workAt("pipe", pipe)}`;
  });
  return { x: middle(nodes.x), y: middle(nodes.y), text, hoverinfo: "text", ...UNSEEN };
}

function consumerDots(period) {
  const text = consumers.id.map((id, consumer) => {
    return `Consumer ${asText(id)}<br>${stateAt(period, consumers.node[consumer])}${workAt("consumer", consumer)}`;
  });
  const dots = { mode: "markers", name: "consumer", marker: { color: INK, size: consumers.id.length > 100 ? 3.5 : 6 } };
  const look = consumers.id.length > MOST_CONSUMER_DOTS ? UNSEEN : dots;
  return { ...at(consumers.node), text, hoverinfo: "text", ...look };
}

// Producers that share a site are squares within squares.
function plantMarks() {
  return plants.map(({ name, node, colour }, index) => {
    const inside = plants.slice(index + 1).filter((other) => other.node === node).length;
    const marker = { symbol: "square", color: colour, size: 13 + 9 * inside, line: { color: "white", width: 1.5 } };
    return { ...at([node]), mode: "markers", name: asText(name), marker, hoverinfo: "name", cliponaxis: false };
  });
}

function pathMarks(path) {
  if (!path) return [[], []];
  const halo = { mode: "lines", line: { color: "#d3e3ee", width: 16 }, hoverinfo: "skip" };
  const ring = { symbol: "circle-open", color: INK, size: 18, line: { width: 2.5 } };
  const name = `critical consumer: ${asText(path.consumer)}`;
  return [
    path.nodes.length > 1 ? [{ ...at(path.nodes), ...halo, name: "path to it", legendrank: 1002 }] : [],
    [{ ...at(path.nodes.slice(-1)), mode: "markers", name, marker: ring, hoverinfo: "skip", legendrank: 1001 }],
  ];
}

function mapLayout() {
  const [[west, east], [south, north]] = [extent(nodes.x), extent(nodes.y)];
  const free = { fixedrange: false, visible: network.surveyed, showgrid: true, showline: false, ticks: "" };
  return {
    height: Math.round(Math.min(Math.max(120 + (720 * (north - south)) / (east - west || 1), 340), 620)),
    xaxis: titled("Distance east (m)", free),
    yaxis: titled("Distance north (m)", { ...free, zeroline: false, scaleanchor: "x" }),
    legend: { itemclick: false, itemdoubleclick: false },
    uirevision: "kept", // so that the zoom outlasts a change of period
  };
}

function drawMap(period, key, sharedScale) {
  const quantity = QUANTITIES[key], values = pipeValues(period, key);
  const range = colourRange(sharedScale ? periods.flatMap((other) => pipeValues(other, key)) : values, key);
  const [under, over] = pathMarks(period.path);
  const data = [
    ...under, ...workMarks(),
    ...pipeTraces(values, range), pipeLabels(values, quantity), consumerDots(period), ...plantMarks(), ...over,
    ...(range ? [colourBar(range, quantity)] : []),
  ];
  document.getElementById("map-caption").textContent = `${quantity.name} in the period “${period.id}”`;
  const buttons = ["pan2d", "zoom2d", "zoomIn2d", "zoomOut2d", "autoScale2d"];
  draw(document.getElementById("map"), { data, layout: mapLayout() }, buttons);
}

function pathNote(period) {
  const { id, path } = period;
  if (!path) return `In “${id}” no consumer takes heat, and the network stands still.`;
  const who = `In “${id}” the critical consumer is ${path.consumer}`;
  if (path.nodes.length === 1) return `${who}, which is at the plant.`;
  const [leaving, arriving] = [0, -1].map((end) => stateAt(period, path.nodes.at(end)));
  const distance = Math.round(path.distance_m.at(-1)).toLocaleString("en");
  return `${who}, ${distance} m from the plant. The water leaves with ${leaving}, and arrives with ${arriving}.`;
}

function drawPath(period) {
  const { path } = period, charts = document.getElementById("path-charts");
  document.getElementById("path-note").textContent = pathNote(period);
  charts.hidden = !path || path.nodes.length === 1;
  if (charts.hidden) return;
  const along = (key, name, line) => ({
    x: path.distance_m, y: path.nodes.map((node) => period[key][node]), name, line, cliponaxis: false,
    mode: path.nodes.length > 25 ? "lines" : "lines+markers", marker: { size: 5 },
  });
  const xaxis = () => titled("Distance from the plant (m)", { rangemode: "nonnegative" });
  const layout = (yaxis) => ({ xaxis: xaxis(), yaxis, height: 280 });
  draw(document.getElementById("path-pressure"), {
    data: [along("dp_bar", "differential pressure", { color: INK })],
    layout: layout(titled("Pressure (bar)", { rangemode: "tozero" })),
  });
  draw(document.getElementById("path-temperature"), {
    data: [along("supply_c", "supply", { color: INK }), along("return_c", "return", { color: GREY, dash: "dot" })],
    layout: layout(titled("Temperature (°C)")),
  });
}

addEventListener("DOMContentLoaded", () => {
  const form = document.getElementById("map-controls");
  const update = () => {
    const { period, quantity, shared } = form.elements;
    drawMap(periods[period.value], quantity.value, shared.checked);
    drawPath(periods[period.value]);
  };
  form.addEventListener("change", update);
  update();
});
