"use strict";
// Draws each <figure> from the JSON in it, in the style that all charts share.

const INK = "#1c2733", GREY = "#6b7785", PALE = "#d5dbe1";

function chartStyle() {
  const axis = {
    automargin: true, fixedrange: true, gridcolor: "#e8ecef", linecolor: GREY, zerolinecolor: PALE, tickcolor: GREY,
    title: { standoff: 10, font: { size: 13 } }, separatethousands: true, exponentformat: "none", hoverformat: ",.4~r",
  };
  return {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: INK },
      margin: { l: 10, r: 14, t: 14, b: 10, pad: 2 },
      xaxis: { ...axis, showgrid: false, showline: true, zeroline: false, ticks: "outside", ticklen: 4 },
      yaxis: { ...axis, ticklabelstandoff: 4 },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.03, yanchor: "bottom", traceorder: "normal", bgcolor: "rgba(0,0,0,0)" },
      barmode: "relative",
      bargap: 0.3,
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      modebar: { bgcolor: "rgba(255,255,255,0.8)", color: GREY, activecolor: INK },
    },
  };
}

function draw(element, { data, layout }, buttons = []) {
  const height = layout.height ?? 320;
  element.style.height = `${height}px`;
  // Naming the buttons also leaves out any that would upload the chart.
  const config = { displaylogo: false, modeBarButtons: [[...buttons, "toImage"]], toImageButtonOptions: { scale: 3 } };
  const size = { height, width: element.clientWidth };
  return Plotly.react(element, data, { template: chartStyle(), ...layout, ...size }, config);
}

function fitCharts() {
  for (const element of document.querySelectorAll(".js-plotly-plot")) {
    const width = element.clientWidth;
    if (width && width !== element.layout.width) Plotly.relayout(element, { width });
  }
}

addEventListener("DOMContentLoaded", () => {
  for (const source of document.querySelectorAll("figure > script")) {
    draw(source.previousElementSibling, JSON.parse(source.textContent));
  }
});
addEventListener("load", fitCharts); // the charts may have brought a scroll bar
addEventListener("resize", fitCharts);
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    document.body.classList.toggle("printing", event === "beforeprint");
    fitCharts();
  });
}
