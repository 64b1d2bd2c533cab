// The incident's form, which a click on the diagram fills in.
import { Problem } from "./api.js";
import { byId, clock, html, recall, refill, remember } from "./dom.js";
import { attempt, onSubmit, readFields, showFields } from "./forms.js";
import { change, on, store, tell } from "./store.js";

const form = byId("incident-form");
let number = 0; // of the incident in the form; one past the last for a new one
let saved; // the incidents when the form was last filled from them
let fields;
let firstClick = null;
let kindForTwo = "closure";

const scenario = () => store.state.scenario;
const kindOf = (kind) => scenario().incident_kinds.find((each) => each.kind === kind);
const isAtOneStation = (kind) => kindOf(kind).fields.some(({ key }) => key === "at");
export const shownIncident = () => Math.min(number, scenario().incidents.length - 1);

function newIncident() {
  const [start, end] = scenario().period_s;
  const time = scenario().incidents.length ? store.time : start + Math.round((end - start) / 1200) * 300;
  return { kind: "closure", start: clock(time), duration_s: 1200 };
}

function show(values, inUse) {
  const choices = scenario().incident_kinds.map(({ kind, title }) => [kind, title]);
  const inWords = (field) =>
    field.key === "direction" ? { ...field, choices: scenario().directions } : field;
  const own = kindOf(values.kind).fields.map(inWords);
  const isPlace = ({ type }) => type === "station";
  const kind = { key: "kind", label: "What happens", type: "choice", choices };
  fields = [...own.filter(isPlace), kind, ...own.filter((field) => !isPlace(field))];
  showFields(form, fields, values, inUse);
  noteDraft();
}

function noteDraft() {
  const draft = readFields(form, fields);
  remember("incident", { saved, number, draft });
  const names = [draft.from, draft.to, draft.at];
  store.picked = scenario().stations.flatMap(({ name }, at) => (names.includes(name) ? [at] : []));
  byId("pick-hint").textContent =
    firstClick === null
      ? "To place an incident, click one or two stations."
      : "Click a second station for a section.";
  tell("picked");
}

function choose(chosen, draft) {
  const { incidents } = scenario();
  [number, firstClick] = [chosen, null];
  const count = Math.max(incidents.length, number + 1);
  const tab = (_, at) => {
    const state = { id: `incident-${at}`, "aria-pressed": String(at === number) };
    return html("button", { type: "button", ...state, click: () => choose(at) }, at + 1);
  };
  refill(byId("incident-tabs"), Array.from({ length: count }, tab));
  byId("incident-tabs").hidden = byId("remove-incident").hidden = count < 2;
  byId("add-incident").hidden = number >= incidents.length;
  show(draft ?? incidents[number] ?? newIncident());
}

// One click means an incident at that station, and a second makes it the section between them.
export function pickStation(at) {
  const draft = readFields(form, fields);
  const { name } = scenario().stations[at];
  const isAtOne = isAtOneStation(draft.kind);
  if (firstClick === null || firstClick === name) {
    if (!isAtOne) kindForTwo = draft.kind;
    firstClick = name;
    show({ ...draft, kind: isAtOne ? draft.kind : "delay", at: name });
  } else {
    const from = firstClick;
    firstClick = null;
    show({ ...draft, kind: isAtOne ? kindForTwo : draft.kind, from, to: name });
  }
}

// Keys that the form does not show are kept. Possible lengths go only with their own estimate.
export function withLength(incident, duration_s) {
  const { may_last_s: _, ...rest } = incident;
  return duration_s === incident.duration_s ? incident : { ...rest, duration_s };
}

// With `isNews`, only a new length or a further incident is taken, as these keep the orders.
async function apply({ isNews = false } = {}) {
  const draft = readFields(form, fields);
  const empty = fields.find(({ key }) => draft[key] === undefined);
  if (empty) {
    const message = empty.type === "station" ? "Choose a station, here or on the diagram." : "Fill this in.";
    throw new Problem({ message, field: empty.key });
  }
  if (!(draft.duration_s > 0)) throw new Problem({ message: "Give minutes, like 20.", field: "duration_s" });
  const incidents = [...scenario().incidents];
  const before = incidents[number] ?? {};
  const changed = fields.filter(({ key, default: usual }) => draft[key] !== (before[key] ?? usual ?? false));
  if (!changed.length) return;
  const moved = number < incidents.length && changed.find(({ key }) => key !== "duration_s");
  if (isNews && moved && store.state.orders.length) {
    const message = "This change would clear your orders. Change it back, or press “Simulate only”.";
    throw new Problem({ message, field: moved.key });
  }
  const kept = before.kind === draft.kind ? withLength(before, draft.duration_s) : {};
  incidents[number] = { ...kept, ...draft };
  await change("PUT", "incidents", { incidents });
}

// Takes in what has been typed. If it cannot, it shows why and returns false.
export async function takeNews() {
  let isTaken = false;
  await attempt(form, async () => {
    await apply({ isNews: true });
    isTaken = true;
  });
  return isTaken;
}

onSubmit(form, async (button) => {
  await apply();
  if (button.id === "find") await change("POST", "search");
});
form.addEventListener("input", ({ target }) => {
  if (target.name !== "kind") return noteDraft();
  const draft = readFields(form, fields);
  show({ at: draft.from, from: draft.at, ...draft }, target);
});
byId("add-incident").addEventListener("click", async () => {
  if (!(await takeNews())) return;
  choose(scenario().incidents.length);
  form.elements[0].focus();
});
byId("remove-incident").addEventListener("click", () => {
  if (number >= scenario().incidents.length) return choose(0);
  attempt(form, () => change("PUT", "incidents", { incidents: scenario().incidents.toSpliced(number, 1) }));
});

on("state", ({ isOtherLine }) => {
  const hasPast = Boolean(store.state.planned_again_at);
  byId("find").textContent = hasPast ? "Start a new plan" : "Find a plan";
  byId("find").classList.toggle("primary", !hasPast);
  byId("find-hint").hidden = !hasPast;
  const now = JSON.stringify([store.state.source, scenario().incidents]);
  if (now === saved) return;
  const typed = saved === undefined && recall("incident");
  saved = now;
  if (typed?.saved === now) choose(typed.number, typed.draft);
  else choose(isOtherLine ? 0 : Math.max(0, shownIncident()));
});
