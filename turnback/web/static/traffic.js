// What moves on the diagram: trains coloured by their load, and crowds against their limits.
import { crowdNow } from "./clock.js";
import { byId, html, refill, svg, whole } from "./dom.js";
import { along, GAUGE } from "./geometry.js";
import { on, store } from "./store.js";

const { callsOf, useChartData } = window.reportCharts;
const TRAIN = "M-8-4.5H4L9 0 4 4.5H-8Z";
const QUEUED = 0.35; // the share of a section between two trains that stand in it
const NEAR_LIMIT = 0.8;
let trips = [];

export function crowdTone(count, limit) {
  if (limit === undefined || count < NEAR_LIMIT * limit) return "";
  return count > limit ? "over" : "near";
}

// A train that must wait between stations stands where the time-distance chart draws it.
function whereIs({ calls, links }, time) {
  const at = calls.findLastIndex(({ arrival }) => arrival <= time);
  const [call, next] = [calls[at], calls[at + 1]];
  if (!next) return { call, link: links.at(-1), share: at ? 1 : 0, isWrongLine: calls[at - 1]?.wrongLine };
  const { shortest, share: back } = store.result.charts.stand;
  const stands = next.stood >= shortest;
  const reaches = stands ? next.arrival - next.stood : next.arrival;
  const run = Math.min(Math.max((time - call.departure) / (reaches - call.departure || 1), 0), 1);
  const isStanding = stands && run === 1;
  return {
    call,
    link: links[at],
    share: run * (stands ? 1 - back : 1),
    isWrongLine: call.wrongLine,
    isStanding,
  };
}

// People count in the platform's crowd until their train leaves, so it shows the load it came with.
function loadClass(calls, call) {
  const { length: empty } = store.result.charts.loadClasses;
  if (store.time >= call.departure) return call.kind;
  const before = calls[calls.indexOf(call) - 1]?.kind ?? 0;
  return before < empty ? before : 0;
}

function trains(layout) {
  const { loadClasses } = store.result.charts;
  const running = trips.filter(({ from, until }) => from <= store.time && store.time < until);
  const places = running.map((trip) => ({ ...whereIs(trip, store.time), calls: trip.calls }));
  return places.map(({ calls, call, link, share, isWrongLine, isStanding }) => {
    const ahead = places.filter(
      (each) => each.isStanding && each.link === link && each.call.departure < call.departure,
    );
    const points = isWrongLine ? layout.tracks[link ^ 1].toReversed() : layout.tracks[link];
    const { x, y, angle } = along(points, isStanding ? Math.max(0.1, share - QUEUED * ahead.length) : share);
    const isLoaded = call.kind < loadClasses.length;
    return svg("path", {
      d: TRAIN,
      class: `train${isLoaded ? "" : " unloaded"}${isStanding && isLoaded ? " standing" : ""}`,
      fill: isLoaded ? loadClasses[loadClass(calls, call)].colour : "#fff",
      transform: `translate(${x} ${y}) rotate(${angle})`,
    });
  });
}

// Each platform's gauge stands beside its own track. With no limit, a full one is the largest crowd.
function gauges(layout) {
  const { safeCrowd, crowdScale } = store.result.charts;
  const { stations } = store.state.scenario;
  const gauge = ({ heading, towards }, at, way) => {
    const [count, limit] = [crowdNow(way * stations.length + at), safeCrowd[at]];
    if (!towards[way] && count < 1) return [];
    const share = count / (limit ?? crowdScale.largest) || 0;
    const height = GAUGE.height * Math.min(share, GAUGE.most);
    const side = way ? heading : -heading;
    const bar = (name, size) =>
      svg("rect", { class: name, x: -5, width: 10, y: side > 0 ? 0 : -size, height: size });
    const [x, y] = layout.stations[at];
    const top = side * Math.max(height, GAUGE.height);
    const figure = count >= 1000 && layout.step < 38 ? `${(count / 1000).toFixed(1)}k` : whole(count);
    return svg(
      "g",
      { class: `gauge ${crowdTone(count, limit)}`, transform: `translate(${x} ${y + side * GAUGE.gap})` },
      bar("room", GAUGE.height),
      bar("crowd", height),
      limit !== undefined && svg("path", { class: "limit", d: `M-8 ${side * GAUGE.height}H8` }),
      share >= 0.2 && svg("text", { y: top + (side > 0 ? 11 : -4) }, figure),
    );
  };
  return [0, 1].flatMap((way) => stations.flatMap((station, at) => gauge(station, at, way)));
}

export const drawTraffic = (layout) => [...gauges(layout), ...trains(layout)];

function showLegend({ loadClasses, safeCrowd }) {
  const entry = (label, ...shapes) =>
    html("li", {}, svg("svg", { viewBox: "-11 -8 22 16", "aria-hidden": "true" }, shapes), label);
  const bar = (name, y, height) => svg("rect", { class: name, x: -4, width: 8, y, height });
  const limit = safeCrowd.length > 0 && svg("path", { class: "limit", d: "M-7-7H7" });
  refill(byId("legend"), [
    ...loadClasses.map(({ label, colour }) => entry(label, svg("path", { d: TRAIN, fill: colour }))),
    entry("Stopped between stations", svg("path", { d: TRAIN, class: "train standing", fill: "#fff" })),
    entry(limit ? "Crowd and its limit" : "Crowd", bar("room", -7, 15), bar("crowd", 0, 8), limit),
    entry("Crossover", svg("path", { class: "crossover", d: "M-4-6 4 6M4-6-4 6" })),
  ]);
}

on("result", () => {
  if (!store.result) return;
  const { charts } = store.result;
  useChartData(charts);
  showLegend(charts);
  trips = charts.plans[charts.chosen].trips.map((trip) => {
    const calls = callsOf(trip);
    return {
      calls,
      links: trip.links,
      from: calls[0].arrival,
      until: trip.turnedBy ?? calls.at(-1).departure,
    };
  });
});
