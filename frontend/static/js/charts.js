// Draws the figures that the server put in the page. Plotly loads only where there is one.

const CONFIG = { displayModeBar: false, displaylogo: false, showSendToCloud: false, responsive: true };
const AXIS = { automargin: true, linecolor: "var(--line)", gridcolor: "var(--line)", zerolinecolor: "var(--edge)" };
const SPIKE = { spikethickness: 1, spikecolor: "var(--edge)", spikedash: "solid" };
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
    xaxis: { ...AXIS, showgrid: false, autotickangles: [0, -90], ticklabelstandoff: 6, ...SPIKE },
    yaxis: { ...AXIS, fixedrange: true, title: { standoff: 8 } },
  },
};
// A browser takes its picture for print before a chart can follow the paper's width.
const PRINT_WIDTH = 640;
const figures = new WeakMap();
const nearView = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "300px" },
);
let plotly;
let printing = false;

// Inside an element with data-lazy, a chart waits until it is about to come into view.
export async function drawCharts(root) {
  const sources = [...root.querySelectorAll("script[data-figure]")];
  if (!sources.length) return;
  for (const source of sources) figures.set(source.parentElement, JSON.parse(source.textContent));
  const charts = sources.map((source) => source.parentElement);
  try {
    await (plotly ??= loadScript("/static/plotly/plotly.min.js"));
  } catch {
    plotly = undefined;
    for (const chart of charts) chart.textContent = "The chart could not be loaded. Reload the page to try again.";
    return;
  }
  for (const chart of charts) {
    if (chart.closest("[data-lazy]")) nearView.observe(chart);
    else await draw(chart);
  }
}

export function removeCharts(root) {
  for (const chart of root.querySelectorAll(".chart")) nearView.unobserve(chart);
  for (const chart of root.querySelectorAll(".js-plotly-plot")) window.Plotly.purge(chart);
}

// Plotly has drawn by the time that it returns, which printing relies on.
async function draw(element) {
  nearView.unobserve(element);
  if (!element.isConnected || !figures.has(element) || !window.Plotly) return;
  const { data, layout } = figures.get(element);
  const size = printing ? { width: PRINT_WIDTH, height: element.clientHeight } : { autosize: true };
  const themed = inTheme({ data, layout: { ...layout, ...size, template: TEMPLATE } });
  await window.Plotly.react(element, { ...themed, config: CONFIG });
  element.dataset.drawn = "";
}

function redraw(selector) {
  for (const chart of document.querySelectorAll(selector)) draw(chart);
}

function followPrinting(isPrinting) {
  printing = isPrinting;
  redraw(".chart");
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

matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => redraw(".chart[data-drawn]"));
// Only the media query comes with the colours and heights for paper, and not every browser reports it.
matchMedia("print").addEventListener("change", ({ matches }) => followPrinting(matches));
addEventListener("beforeprint", () => followPrinting(true));
addEventListener("afterprint", () => followPrinting(false));
