// The one clock that the diagram, the chart and the table follow.
import { byId, clock, html, recall, refill, remember } from "./dom.js";
import { on, store, tell } from "./store.js";

const SPEED = 120; // simulated seconds in one real second
const slider = byId("clock");
let isPlaying = false;
let frame;
let spellsShown;

export function setTime(time) {
  store.time = Math.min(Math.max(time, Number(slider.min)), Number(slider.max));
  slider.value = store.time;
  byId("time").textContent = clock(store.time);
  slider.setAttribute("aria-valuetext", clock(store.time, true));
  remember("time", store.time);
  tell("time");
}

// The mean crowd on a platform at the clock's time.
export function crowdNow(platform) {
  const { crowdEdges, plans, chosen } = store.result.charts;
  const bin = crowdEdges.findLastIndex((edge) => edge <= store.time);
  return plans[chosen].crowd[platform][bin] ?? 0;
}

function play(wanted) {
  isPlaying = wanted;
  byId("play").textContent = wanted ? "Pause" : "Play";
  cancelAnimationFrame(frame);
  let before;
  const step = (now) => {
    setTime(store.time + (SPEED * Math.min(now - (before ?? now), 250)) / 1000);
    before = now;
    if (store.time < Number(slider.max)) frame = requestAnimationFrame(step);
    else play(false);
  };
  if (!wanted) return;
  if (store.time >= Number(slider.max)) setTime(Number(slider.min));
  frame = requestAnimationFrame(step);
}

// A new incident is first shown two thirds of the way through, when its crowds have grown.
on("state", () => {
  const { marks, period_s } = store.state.scenario;
  const start = Math.min(period_s[0], ...marks.map((mark) => mark.start_s));
  const end = Math.max(period_s[1], ...marks.map((mark) => mark.end_s + 1800));
  Object.assign(slider, { min: start, max: end });
  const share = (time) => `${(100 * time) / (end - start)}%`;
  const band = ({ start_s, end_s }) =>
    html("div", { style: `left: ${share(start_s - start)}; width: ${share(end_s - start_s)}` });
  refill(byId("spells"), [...marks.map(band), html("span", {}, clock(start)), html("span", {}, clock(end))]);
  const spells = JSON.stringify([store.state.source, marks[0]?.start_s]);
  const first = marks.length ? Math.round((marks[0].start_s + 2 * marks[0].end_s) / 180) * 60 : start;
  setTime(spells === spellsShown ? store.time : ((spellsShown ? null : recall("time")) ?? first));
  spellsShown = spells;
});

slider.addEventListener("input", () => setTime(Number(slider.value)));
byId("play").addEventListener("click", () => play(!isPlaying));
