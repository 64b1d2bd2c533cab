// Opening a scenario, or importing a line from a feed and counts.
import { Problem, request, upload } from "./api.js";
import { checkAssumptions } from "./assumptions.js";
import { byId, html, refill } from "./dom.js";
import { attempt, onSubmit, readFields, showFields } from "./forms.js";
import { change } from "./store.js";

const GROUPS = { given: "from the command line", saved: "saved", bundled: "comes with Turnback" };
const dialog = byId("open-dialog");
const importForm = byId("import-form");
const route = { key: "route", label: "Route", type: "choice", choices: [["", "Choose a feed first"]] };
const date = { key: "date", label: "Date", type: "text", placeholder: "A usual working day" };
const second = { key: "second", label: "With a second route", type: "choice", choices: [["", "None"]] };
const service = { key: "service", label: "Or a service", type: "choice", choices: [["", "Go by the date"]] };
const importFields = [
  route,
  second,
  date,
  service,
  { key: "start", label: "From", type: "text", default: "07:00" },
  { key: "end", label: "Until", type: "text", default: "09:30" },
  { key: "shared_track", label: "Include routes that share its track", type: "flag" },
  { key: "alternatives", label: "Passengers may take other routes", type: "flag" },
  {
    key: "settings",
    label: "More settings",
    type: "lines",
    hint: "Rarely needed. If a message names a key, give it here, one a line: demand.unknown_stations=skip",
  },
];
const uploads = new Map();
let limitMb;

export async function chooseScenario() {
  const listing = await request("GET", "scenarios");
  limitMb = listing.max_upload_mb;
  for (const each of document.querySelectorAll(".upload-limit")) each.textContent = limitMb;
  refill(byId("scenarios"), listing.scenarios.map(scenarioItem));
  dialog.showModal();
  dialog.querySelector("#scenarios button").focus();
}

function scenarioItem({ id, title }) {
  const [group, name] = id.split("/");
  const button = html(
    "button",
    { value: id },
    html("b", {}, title || name),
    html("small", {}, `${name} · ${GROUPS[group]}`),
  );
  return html("li", {}, button);
}

async function open(opening) {
  await change("POST", "open", opening);
  dialog.close();
}

// A file is sent once, however often the rest of the form is corrected.
async function uploaded(field) {
  const [file] = byId(field).files;
  if (file && !uploads.has(file)) uploads.set(file, await upload(file, field, limitMb));
  return uploads.get(file);
}

async function listRoutes() {
  const feed = await uploaded("feed");
  if (!feed) return;
  const { routes, services } = await request("GET", `uploads/${feed}/routes`);
  const typed = readFields(importForm, importFields);
  route.choices = routes.map((each) => [each.route, `${each.route}: ${each.name} (${each.mode})`]);
  second.choices = [second.choices[0], ...route.choices];
  service.choices = [service.choices[0], ...new Set(routes.flatMap((each) => each.services))];
  service.hint = `${services}.`;
  showFields(importForm, importFields, typed);
}

async function importLine() {
  const [feed, counts] = [await uploaded("feed"), await uploaded("counts")];
  if (!feed) throw new Problem({ message: "Choose a GTFS feed.", field: "feed" });
  const { route: first, second: other, ...options } = readFields(importForm, importFields);
  const routes = [first, other].filter(Boolean);
  await change("POST", "import", { ...options, route: routes, feed, counts });
  dialog.close();
  checkAssumptions();
}

function acceptDrops(zone) {
  const input = zone.querySelector("input");
  zone.addEventListener("dragover", () => zone.classList.add("ready"));
  zone.addEventListener("dragleave", () => zone.classList.remove("ready"));
  zone.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("ready");
    input.files = dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
}

showFields(importForm, importFields, {});
onSubmit(byId("open-form"), ({ value }) => open({ id: value }));
onSubmit(importForm, importLine);
byId("feed").addEventListener("change", () => attempt(importForm, listRoutes));
byId("scenario-files").addEventListener("change", ({ target }) =>
  attempt(byId("open-form"), async () => {
    const files = [...target.files];
    target.value = "";
    await open({ uploads: await Promise.all(files.map((file) => upload(file, "files", limitMb))) });
  }),
);
document.querySelectorAll(".drop").forEach(acceptDrops);
// A browser would leave the page to show a file that is dropped on it.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
