// Draws the figures that the server put in the page. Plotly loads only where there is one.

const CONFIG = { displayModeBar: false, displaylogo: false, showSendToCloud: false, responsive: true };
const AXIS = { automargin: true, linecolor: "var(--line)", gridcolor: "var(--line)", zerolinecolor: "var(--edge)" };
const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "var(--muted)" },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { t: 8, r: 8, b: 8, l: 8 },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "var(--surface)", bordercolor: "var(--edge)", font: { color: "var(--ink)" }, namelength: -1 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: { ...AXIS, showgrid: false, spikethickness: 1, spikecolor: "var(--edge)", spikedash: "solid" },
    yaxis: { ...AXIS, fixedrange: true, title: { standoff: 8 } },
  },
};
const figures = new WeakMap();
let plotly;

export async function drawCharts(root) {
  for (const source of root.querySelectorAll("script[data-figure]")) {
    figures.set(source.parentElement, JSON.parse(source.textContent));
    await draw(source.parentElement);
  }
}

export function removeCharts(root) {
  for (const chart of root.querySelectorAll(".js-plotly-plot")) window.Plotly.purge(chart);
}

async function draw(element) {
  await (plotly ??= loadScript("/static/plotly/plotly.min.js"));
  if (!element.isConnected) return;
  const { data, layout } = figures.get(element);
  const themed = inTheme({ data, layout: { ...layout, template: TEMPLATE } });
  await window.Plotly.react(element, { ...themed, config: CONFIG });
  element.dataset.drawn = "";
}

function inTheme(figure) {
  const style = getComputedStyle(document.documentElement);
  const resolve = (_, name) => JSON.stringify(style.getPropertyValue(name).trim());
  return JSON.parse(JSON.stringify(figure).replace(/(?<!\\)"var\((--[a-z-]+)\)"/g, resolve));
}

function loadScript(src) {
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
}

matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => drawCharts(document));
