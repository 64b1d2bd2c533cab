// The report's time-distance chart, with a line across it at the clock's time.
import { setTime } from "./clock.js";
import { byId } from "./dom.js";
import { on, store } from "./store.js";

const { chart, describeTrains } = window.reportCharts;
const LULL_MS = 1500;
const element = byId("train-chart");
const cursor = byId("cursor");
let redraw, drawn, viewShown, area, timer;
let isInSight = false;

function measure() {
  const [plot, frame] = [element.querySelector(".nsewdrag"), element].map((each) =>
    each.getBoundingClientRect(),
  );
  area = { left: plot.left - frame.left, width: plot.width };
  Object.assign(cursor.style, { top: `${plot.top - frame.top}px`, height: `${plot.height}px` });
  moveCursor();
}

function moveCursor() {
  if (!area) return;
  const [start, end] = element.layout.xaxis.range;
  const share = (store.time - start) / (end - start);
  cursor.hidden = share < 0 || share > 1;
  cursor.style.left = `${area.left + share * area.width}px`;
}

// Refining a result changes no train, so each is drawn once.
async function draw() {
  if (!store.result || drawn === store.result.revision) return;
  drawn = store.result.revision;
  const view = JSON.stringify([store.state.source, store.state.scenario.marks]);
  if (view !== viewShown) element.dataset.reset = "yes";
  viewShown = view;
  if (!redraw) {
    redraw = chart(element.id, describeTrains);
    element.on("plotly_afterplot", measure);
    element.on("plotly_click", ({ points }) => setTime(points[0].x));
  } else await redraw();
  delete element.dataset.reset;
  measure();
}

// It is the slowest thing to draw. So all else is painted first, and out of sight it awaits a lull.
function drawAfterPaint() {
  clearTimeout(timer);
  if (isInSight) requestAnimationFrame(() => setTimeout(draw));
  else timer = setTimeout(draw, LULL_MS);
}

new IntersectionObserver((entries) => {
  isInSight = entries.at(-1).isIntersecting;
  drawAfterPaint();
}).observe(element);
on("result", drawAfterPaint);
on("time", moveCursor);
