"use strict";

// What the charts share. Times are seconds on a plain axis, so that they can pass 24:00.
// A report holds its data. The page of `turnback serve` gives each new result to `useChartData`.
const dataInPage = document.getElementById("chart-data");
const shown = { way: "0" };
let data, stationNames;
const isNarrow = () => innerWidth < 700;

// Plotly reads some HTML and TeX in its labels.
const asText = (text) => text.replace(/[&<>$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const people = (count) => (count < 10 ? String(count) : grouped.format(count));

function useChartData(given) {
  data = given;
  stationNames = data.stations.map(asText);
  shown.plan = data.chosen;
}
if (dataInPage) useChartData(JSON.parse(dataInPage.textContent));

function clock(time, withSeconds = false) {
  const whole = Math.round(Math.abs(time));
  const parts = [whole / 3600, (whole / 60) % 60, ...(withSeconds ? [whole % 60] : [])];
  return (time < 0 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

function clockTicks([start, end], most) {
  const steps = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step = steps.find((each) => (end - start) / each <= most) ?? 86400;
  const tickvals = [];
  for (let time = Math.ceil(start / step) * step; time <= end; time += step) tickvals.push(time);
  return { tickvals, ticktext: tickvals.map((time) => clock(time, step < 60)) };
}

function timeAxis(range, most) {
  return {
    type: "linear", range: [...range], ...clockTicks(range, most), tickangle: 0, showgrid: false,
    zeroline: false, ticks: "outside", tickcolor: data.colours.cancelled, showline: true,
    linecolor: data.colours.cancelled, automargin: true,
  };
}

function stationAxis(rows) {
  const labels = isNarrow() ? data.narrowLabels : data.labels;
  return {
    type: "linear", tickvals: rows.heights, ticktext: rows.stations.map((station) => asText(labels[station])),
    automargin: true, zeroline: false, ticks: "",
    gridcolor: data.colours.rule, tickfont: { size: isNarrow() ? 10 : 12 }, ticklabelstandoff: 4,
  };
}

// A band with a title above the panel of the main line, and of each branch.
function panelTitles(rows, { xaxis = "x", yaxis = "y" } = {}) {
  return rows.titles.map(([height, title]) => ({
    type: "rect", xref: `${xaxis} domain`, x0: 0, x1: 1, yref: yaxis, y0: height - 0.55, y1: height + 0.55,
    fillcolor: data.colours.wash, line: { width: 0 },
    label: { text: `<b>${asText(title)}</b>`, textposition: "middle left", font: { size: isNarrow() ? 10 : 12 } },
  }));
}

// Incidents as shaded boxes. Each label is in the legend once.
function shades(marks, placing = {}) {
  return marks.map((mark, at) => ({
    type: "rect", x0: mark.start_s, x1: mark.end_s, y0: mark.low, y1: mark.high, layer: "below",
    line: { width: 0 }, fillcolor: mark.colour, opacity: 0.2, name: mark.label, legendrank: 1002,
    showlegend: marks.findIndex(({ label }) => label === mark.label) === at, ...placing,
  }));
}

// Draws a chart now, and again when it is zoomed or resized. Returns the function that redraws.
function chart(id, describe) {
  const element = document.getElementById(id);
  if (!element) return () => {};
  const draw = () => {
    const { traces, layout } = describe(element);
    return Plotly.react(element, traces, {
      width: element.clientWidth, margin: { l: 10, r: 20, t: 30, b: 30 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: data.colours.ink },
      hoverlabel: { bgcolor: "#fff", bordercolor: data.colours.cancelled, align: "left", font: { color: data.colours.ink } },
      // On a touch screen, dragging must scroll the page.
      dragmode: element.layout?.dragmode ?? (matchMedia("(pointer: coarse)").matches ? false : "zoom"),
      ...layout,
    }, {
      displaylogo: false, showTips: false, doubleClick: false,
      modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]],
    });
  };
  draw();
  element.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.startsWith("xaxis"))) draw();
  });
  element.on("plotly_doubleclick", () => {
    element.dataset.reset = "yes";
    setTimeout(() => draw().then(() => delete element.dataset.reset));
  });
  addEventListener("resize", () => {
    if (element.clientWidth && element.clientWidth !== element.layout.width) draw();
  });
  return draw;
}

// The range that the reader has zoomed to, which survives a change of plan.
function rangeOf(element, axis, first) {
  return [...((!element.dataset.reset && element.layout?.[axis]?.range) || first)];
}

function redrawOn(groups, redraw) {
  document.addEventListener("switch", ({ detail }) => {
    shown[detail.group] = detail.value;
    if (groups.includes(detail.group)) redraw();
  });
}
