// The sliders for the demand and for the incident's end.
import { byId, clock } from "./dom.js";
import { attempt } from "./forms.js";
import { shownIncident, withLength } from "./incident.js";
import { change, on, store } from "./store.js";

const SETTLE_MS = 200; // so that a run of key presses is one step to undo
const section = byId("what-if");
const [demand, ending] = [byId("demand"), byId("ending")];
const waiting = new Map();

function showValues() {
  const mark = store.state.scenario.marks[shownIncident()];
  const texts = [[demand, `${demand.value}%`]];
  if (mark) texts.push([ending, `${clock(mark.start_s + 60 * ending.value)}, after ${ending.value} min`]);
  for (const [slider, text] of texts) {
    byId(`${slider.id}-shown`).textContent = text;
    slider.setAttribute("aria-valuetext", text);
  }
}

function setSlider(slider, value, most) {
  if (waiting.has(slider)) return;
  slider.max = most;
  slider.value = value;
}

function showState() {
  const { values, incidents } = store.state.scenario;
  const percent = Math.round(100 * values["demand.scale"]);
  demand.step = percent % 5 ? 1 : 5;
  setSlider(demand, percent, Math.max(200, percent));
  const incident = incidents[shownIncident()];
  ending.parentNode.hidden = !incident;
  const minutes = Math.round((incident?.duration_s ?? 0) / 60);
  setSlider(ending, minutes, Math.max(120, 60 * Math.ceil(minutes / 60 + 0.01)));
  showValues();
}

function whenMoved(slider, send) {
  slider.addEventListener("input", () => {
    clearTimeout(waiting.get(slider));
    waiting.set(slider, null);
    showValues();
  });
  slider.addEventListener("change", () => {
    const value = Number(slider.value);
    const timer = setTimeout(async () => {
      await attempt(section, () => send(value));
      if (waiting.get(slider) === timer) waiting.delete(slider);
      showState();
    }, SETTLE_MS);
    waiting.set(slider, timer);
  });
  slider.addEventListener("blur", () => waiting.get(slider) === null && waiting.delete(slider));
}

whenMoved(demand, (percent) => change("PATCH", "assumptions", { "demand.scale": percent / 100 }));
whenMoved(ending, (minutes) =>
  change("PUT", "incidents", () => {
    const [{ incidents }, at] = [store.state.scenario, shownIncident()];
    return { incidents: incidents.with(at, withLength(incidents[at], 60 * minutes)) };
  }),
);
on("state", showState);
on("picked", showState);
