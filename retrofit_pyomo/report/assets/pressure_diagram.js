"use strict";
// The pressure diagram: each pressure as the height that its water would rise to, over the terrain.

function drawPressureDiagram(period) {
  const { terrain } = network, figure = document.getElementById("pressure-figure");
  const paths = period.pressure_paths, path = paths?.[document.getElementById("pressure-path").value];
  figure.hidden = !path;
  if (!path) return;
  const x = path.distance_m, ground = path.nodes.map((node) => terrain.elevation_m[node]);
  const head = (name, bars, line, label = "") => ({
    x, y: ground.map((z, i) => z + bars[i] / terrain.bar_per_m), name, line, customdata: bars,
    mode: x.length > 1 ? "lines" : "markers", marker: { color: line.color },
    hovertemplate: `%{customdata:.2f} bar${label}`,
  });
  const limit = (name, bar, dash) => head(`${name}, ${bar} bar`, x.map(() => bar), { color: GREY, width: 1, dash });
  const gauges = (key) => path.nodes.map((node) => period[key][node]);
  const heads = [
    head("supply", gauges("supply_bar"), { color: "#d55e00", width: 2.5 }),
    head("return", gauges("return_bar"), { color: "#0072b2", width: 2.5, dash: "dash" }),
    ...(terrain.max_bar === null ? [] : [limit("highest allowed", terrain.max_bar, "longdash")]),
    limit("lowest allowed", terrain.min_bar, "dot"),
  ];
  const [low, high] = extent([...ground, ...heads.flatMap((trace) => trace.y)]), margin = 0.06 * (high - low);
  const floor = { x, y: x.map(() => low - margin), mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
  const land = {
    x, y: ground, name: "terrain", mode: "lines", line: { color: "#8a7b66", width: 1 }, fill: "tonexty",
    fillcolor: "#e6dfd3", text: path.nodes.map((node) => asText(terrain.node[node])),
    hovertemplate: "%{y:.1f} m at %{text}", legendrank: 1001,
  };
  const end = asText(terrain.node[path.nodes.at(-1)]);
  draw(document.getElementById("pressure-diagram"), {
    data: [floor, land, ...heads],
    layout: {
      height: 400, hovermode: "x unified",
      xaxis: titled(`Distance from the plant, on the way to ${end} (m)`, { rangemode: "nonnegative" }),
      yaxis: titled("Height (m)", { range: [low - margin, high + margin], zeroline: false }),
    },
  });
}

addEventListener("DOMContentLoaded", () => {
  const form = document.getElementById("map-controls");
  const update = () => drawPressureDiagram(periods[form.elements.period.value]);
  for (const control of [form, document.getElementById("pressure-path")]) control.addEventListener("change", update);
  update();
});
