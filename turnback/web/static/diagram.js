// The line as a diagram: track, stations and incidents. `traffic.js` draws what moves on it.
import { byId, refill, svg } from "./dom.js";
import { layOut, REACH, SLANT, TRACK } from "./geometry.js";
import { pickStation } from "./incident.js";
import { on, store } from "./store.js";
import { drawTraffic } from "./traffic.js";

const KEYS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const diagram = byId("diagram");
const [incidents, tracks, stations, names, traffic] = [
  "incidents",
  "tracks",
  "stations",
  "names",
  "traffic",
].map((name) => diagram.appendChild(svg("g", { class: name })));
let layout;
let reached = 0; // the one station that Tab stops at

function focusStation(at) {
  stations.children[reached]?.setAttribute("tabindex", -1);
  reached = (at + stations.children.length) % stations.children.length;
  stations.children[reached].setAttribute("tabindex", 0);
  stations.children[reached].focus();
}

function onKey(event) {
  if (event.key in KEYS) focusStation(reached + KEYS[event.key]);
  else if (event.key === "Home" || event.key === "End") focusStation(event.key === "Home" ? 0 : -1);
  else if (event.key === "Enter" || event.key === " ") pickStation(reached);
  else return;
  event.preventDefault();
}

function clickStation(at) {
  focusStation(at);
  pickStation(at);
}

function station({ name, turnback }, at) {
  const width = Math.min(layout.step, 56);
  const button = {
    id: `station-${at}`,
    role: "button",
    tabindex: at === reached ? 0 : -1,
    "aria-label": name,
  };
  return svg(
    "g",
    {
      ...button,
      transform: `translate(${layout.stations[at]})`,
      click: () => clickStation(at),
      keydown: onKey,
    },
    svg("title", {}, turnback ? `${name}: trains can turn here` : name),
    svg("rect", { class: "target", x: -width / 2, y: -REACH, width, height: 2 * REACH, rx: 6 }),
    svg("rect", { class: "platform", x: -6, y: -TRACK - 5, width: 12, height: 2 * TRACK + 10, rx: 6 }),
    turnback && svg("path", { class: "crossover", d: "M-4-6 4 6M4-6-4 6" }),
  );
}

function stationName({ label, row }, at) {
  const [x, y] = layout.stations[at];
  const turn = layout.isFlat ? "" : `rotate(${row ? SLANT : -SLANT})`;
  const transform = `translate(${x} ${row ? y + REACH + 10 : y - REACH - 2}) ${turn}`;
  const placing = { transform, "text-anchor": layout.isFlat ? "middle" : "start" };
  return svg("text", { ...placing, "aria-hidden": "true", click: () => clickStation(at) }, label);
}

function incident({ sections, station: at, directions, label }) {
  const [x, y] = layout.stations[at];
  const links = sections.flatMap((section) => directions.map((way) => layout.tracks[2 * section + way]));
  const shapes = links.map((points) => svg("polyline", { points }));
  return svg(
    "g",
    {},
    svg("title", {}, label),
    links.length ? shapes : svg("circle", { cx: x, cy: y, r: 21 }),
  );
}

function draw() {
  const { scenario } = store.state;
  layout = layOut(scenario, diagram.parentNode.clientWidth);
  reached = Math.min(reached, scenario.stations.length - 1);
  diagram.setAttribute("width", layout.width);
  diagram.setAttribute("height", layout.height);
  byId("scroll-hint").hidden = layout.width <= diagram.parentNode.clientWidth;
  refill(
    tracks,
    layout.tracks.map((points) => svg("polyline", { points })),
  );
  refill(incidents, scenario.marks.map(incident));
  refill(stations, scenario.stations.map(station));
  refill(names, scenario.stations.map(stationName));
  byId("what-happens").textContent = scenario.what_happens;
  showPicked();
  showTime();
}

function showPicked() {
  for (const [at, each] of [...stations.children].entries()) {
    each.setAttribute("aria-pressed", store.picked.includes(at));
    names.children[at].classList.toggle("picked", store.picked.includes(at));
  }
}

function showTime() {
  if (layout?.stations.length !== store.state.scenario?.stations.length) return;
  store.state.scenario.marks.forEach(({ start_s, end_s }, at) => {
    incidents.children[at]?.classList.toggle("now", start_s <= store.time && store.time < end_s);
  });
  traffic.replaceChildren(...(store.result ? drawTraffic(layout) : []));
}

on("state", ({ isOtherLine }) => {
  draw();
  if (!isOtherLine) return;
  // A long line does not fit, so it opens at its incident.
  const [x] = layout.stations[store.state.scenario.marks[0]?.station ?? 0];
  diagram.parentNode.scrollLeft = x - diagram.parentNode.clientWidth / 2;
  window.scrollTo(0, 0);
});
on("picked", showPicked);
on("result", () => layout && showTime());
on("time", () => layout && showTime());
addEventListener("resize", () => store.state?.scenario && draw());
