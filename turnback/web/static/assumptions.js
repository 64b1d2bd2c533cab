// The form of assumptions. Only what was changed is sent.
import { byId, counted, items, refill, whole } from "./dom.js";
import { onSubmit, readFields, showFields } from "./forms.js";
import { change, store } from "./store.js";

const SAFE_CROWD = "line.safe_crowd";
const dialog = byId("assumptions-dialog");
const form = byId("assumptions-form");
let fields, before;

export function checkAssumptions() {
  const notices = [...new Set([...store.state.import_notices, ...store.state.scenario.notices])];
  const { assumptions, values, stations, period_in_words, passengers } = store.state.scenario;
  const placeholder = values[SAFE_CROWD].length ? "Set station by station" : "No limit";
  fields = assumptions.map((field) => (field.key === SAFE_CROWD ? { ...field, placeholder } : field));
  const limit = Array.isArray(values[SAFE_CROWD]) ? "" : values[SAFE_CROWD];
  showFields(form, fields, { ...values, [SAFE_CROWD]: limit });
  before = readFields(form, fields);
  byId("size").textContent =
    `${counted(stations.length, "station")}, and about ${whole(passengers)} passengers ${period_in_words}.`;
  byId("notices").hidden = !notices.length;
  refill(byId("notices").querySelector("ul"), items(notices));
  dialog.showModal();
}

onSubmit(form, async () => {
  const values = readFields(form, fields);
  const changed = fields.filter(({ key }) => JSON.stringify(values[key]) !== JSON.stringify(before[key]));
  const pairs = changed.map(({ key }) => [key, values[key] ?? (key === SAFE_CROWD ? [] : null)]);
  if (pairs.length) await change("PATCH", "assumptions", Object.fromEntries(pairs));
  dialog.close();
});
