// The server holds the work. This keeps the latest copy, and tells each part of the page of it.
//   "state"   the scenario, the orders or the baseline changed
//   "sending" a change has been sent, or has been answered
//   "search"  news of the search
//   "result"  a new result, or none
//   "time"    the clock moved
//   "picked"  the stations of the incident's form changed
import { request } from "./api.js";
import { byId } from "./dom.js";

const POLL_MS = 400;
const REPLICATIONS = [1, 10];
const events = new EventTarget();
let changes = Promise.resolve();
let poll;

export const store = { state: null, result: null, hasFailed: false, unanswered: 0, time: 0, picked: [] };
export const on = (name, listener) => events.addEventListener(name, ({ detail }) => listener(detail));
export const tell = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export function complain(problem) {
  byId("trouble").hidden = !problem;
  byId("trouble").textContent = problem?.message ?? "";
}

// Changes are sent one at a time. `body` may be a function, which then sees the latest state.
export function change(method, path, body) {
  const answered = changes.then(async () => {
    const state = await request(method, path, typeof body === "function" ? body() : body);
    take(state);
    return state;
  });
  const count = (step) => {
    if (method === "GET") return;
    store.unanswered += step;
    tell("sending");
  };
  count(1);
  changes = answered.catch(() => {}).then(() => count(-1));
  return answered;
}

export const refresh = () =>
  change("GET", "state").catch((problem) => {
    complain(problem);
    byId("search").hidden = true; // there is no news of it now
  });

function take(state) {
  const before = store.state;
  store.state = state;
  if (state.revision !== before?.revision) {
    complain(null);
    store.hasFailed = false;
    const isOtherLine = state.source !== before?.source;
    if (isOtherLine) setResult(null);
    if (state.scenario) {
      tell("state", { isOtherLine });
      simulate(state.revision);
    }
  }
  tell("search");
  clearTimeout(poll);
  if (state.search?.status === "running") poll = setTimeout(refresh, POLL_MS);
}

function setResult(result) {
  store.result = result;
  tell("result");
}

// One replication is shown at once, and is then replaced by the mean of several.
async function simulate(revision) {
  const isWanted = () => revision === store.state.revision;
  try {
    for (const replications of REPLICATIONS) {
      const result = await request("GET", `result?replications=${replications}`);
      if (!isWanted()) return;
      if (result.revision !== revision) return refresh();
      setResult({ ...result, isFinal: replications === REPLICATIONS.at(-1) });
    }
  } catch (problem) {
    if (!isWanted()) return;
    if (problem.status === 409) return refresh();
    store.hasFailed = true;
    setResult(null);
    complain(problem);
  }
}
