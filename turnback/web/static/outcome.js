// The key figures against the pinned baseline, and who needs help.
import { byId, counted, html, items, refill } from "./dom.js";
import { change, complain, on, store } from "./store.js";

function figure({ key, label, unit, value, baseline, difference, is_worse, is_over_limit, has_no_limit }) {
  const tone = difference && (is_worse ? "bad" : "good");
  const against = difference
    ? [html("span", { class: `badge ${tone}` }, difference), ` from ${baseline}`]
    : "As the baseline";
  return html(
    "div",
    { class: is_over_limit && "over" },
    html("dt", {}, label, is_over_limit && ": unsafe", has_no_limit && " (no safe limit is set)"),
    html("dd", {}, html("b", { "data-key": key }, value), " ", html("span", {}, unit)),
    html("dd", { class: "note" }, against),
  );
}

function showPlaces(id, places, otherwise) {
  const listed = places.map(({ place, text }) => html("li", {}, html("b", {}, `${place}:`), " ", text));
  refill(byId(id), listed.length ? listed : items([otherwise]));
}

function showFreshness() {
  const { result, state } = store;
  const isFresh = !store.unanswered && result && result.revision === state.revision;
  byId("results").dataset.status = isFresh ? (result.isFinal ? "final" : "first") : "waiting";
  const count = isFresh && counted(result.replications, "simulation run");
  byId("sampling").textContent = isFresh
    ? result.isFinal
      ? `Mean of ${count}`
      : `${count}, refining…`
    : store.hasFailed
      ? "No result"
      : "Simulating…";
}

on("state", () => {
  const { baseline, scenario } = store.state;
  const idle = scenario.incidents.length ? "no action" : "the timetable";
  const plan = baseline.orders ? `a plan of ${counted(baseline.orders, "order")}` : idle;
  const differences = html(
    "span",
    { class: "differs" },
    ["Take care: the baseline has another scenario.", ...baseline.differences].join(" "),
  );
  refill(byId("baseline"), [
    "Baseline: ",
    html("b", {}, plan),
    ". ",
    baseline.differences.length > 0 && differences,
  ]);
  byId("pin").disabled = baseline.is_pinned && baseline.is_current;
  byId("pin-no-action").hidden = !baseline.is_pinned;
  showFreshness();
});
on("sending", showFreshness);

on("result", () => {
  const { result } = store;
  showFreshness();
  byId("results").classList.toggle("empty", !result);
  if (!result) return;
  refill(byId("figures"), result.figures.map(figure));
  showPlaces("worst-off", result.worst_off, "Nobody waits 15 minutes or more because of the incident.");
  showPlaces("staff", result.staff, "Nobody waits on a platform.");
  const rescues = result.rescues.map((line) => html("li", {}, html("b", {}, "Rescue first."), " ", line));
  refill(byId("cautions"), [...rescues, ...items(result.cautions)]);
  byId("care").hidden = !byId("cautions").children.length;
  byId("command").textContent = result.command;
});

const pin = (no_action) => change("POST", "pin", { no_action }).catch(complain);
byId("pin").addEventListener("click", () => pin(false));
byId("pin-no-action").addEventListener("click", () => pin(true));
