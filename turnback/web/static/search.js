// The search's progress, and planning again from a later time.
import { byId, clock, items, refill } from "./dom.js";
import { onSubmit, showProblem } from "./forms.js";
import { takeNews } from "./incident.js";
import { change, complain, on, store } from "./store.js";

const STAGES = {
  Starting: "Starting the search",
  "Choosing the brief": "Step 1 of 3: trying orders",
  Searching: "Step 2 of 3: checking the times",
  "Scoring on fresh passengers": "Step 3 of 3: trying other end times",
};
const form = byId("again-form");
let wasRunning = false;

const usesFeed = () => store.state.has_realtime && byId("realtime").checked;

function showProgress({ stage, done, steps, elapsed_s, first_orders, is_again }) {
  const said = STAGES[stage] ?? stage;
  if (byId("search-stage").textContent !== said) byId("search-stage").textContent = said;
  byId("search-time").textContent = `${Math.round(elapsed_s)} s`;
  if (steps > 1) byId("search-progress").value = done / steps;
  else byId("search-progress").removeAttribute("value");
  const given = first_orders?.length
    ? "You can give the orders below now. The full plan will keep them."
    : null;
  const lines = is_again ? (first_orders ?? []).map((order) => `At once: ${order}`) : [given];
  refill(byId("first-orders"), items(lines.filter(Boolean)));
}

on("search", () => {
  const { search } = store.state;
  const isRunning = search?.status === "running";
  byId("search").hidden = !isRunning;
  byId("no-orders").classList.toggle("searching", isRunning);
  if (isRunning) showProgress(search);
  const isBesideField = search?.error && search.is_again;
  if (isBesideField && wasRunning) showProblem(form, search.error);
  const stopped = search?.status === "cancelled" && "The search was stopped before it had a full plan.";
  const outcome = stopped || (!isBesideField && search?.error?.message);
  byId("search-outcome").hidden = !outcome;
  if (outcome) byId("search-outcome").textContent = outcome;
  wasRunning = isRunning;
});

function showNow() {
  byId("now").placeholder = usesFeed() ? "The feed's time" : clock(store.time);
  const empty = usesFeed() ? "the time of the feed" : "the time on the slider";
  byId("now-hint").textContent =
    `If you leave this empty, it is ${empty}. The present orders apply until then.`;
}

on("state", () => {
  byId("again").hidden = !store.state.scenario.incidents.length;
  byId("realtime-choice").hidden = !store.state.has_realtime;
  showNow();
});
on("time", showNow);
byId("realtime").addEventListener("change", showNow);
byId("cancel").addEventListener("click", () => change("DELETE", "search").catch(complain));
onSubmit(form, async () => {
  const now = byId("now").value.trim() || (usesFeed() ? null : clock(store.time));
  if (!(await takeNews())) return;
  wasRunning = true;
  await change("POST", "search/again", { now, realtime: usesFeed() });
  byId("search").scrollIntoView({ block: "nearest" });
});
