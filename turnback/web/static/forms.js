// Forms drawn from the server's lists of fields, and errors shown beside the field at fault.
import { html, refill } from "./dom.js";
import { store } from "./store.js";

const stationNames = () => store.state.scenario.stations.map(({ name }) => name);

function select(attributes, choices, chosen) {
  const options = choices.map((choice) => {
    const [value, label] = Array.isArray(choice) ? choice : [choice, choice];
    return html("option", { value, selected: value === chosen }, label);
  });
  return html("select", attributes, options);
}

// A name that the file spells its own way, or a stretch like "A to D", stays on offer.
const withOwn = (names, offered = stationNames()) => [...new Set([...offered, ...names])];

function control(field, id, value) {
  const named = { id, name: field.key };
  switch (field.type) {
    case "choice":
      return select(named, field.choices, value);
    case "station":
      return select(named, [["", "Choose…"], ...withOwn(value ? [value] : [])], value);
    case "lines":
      return html("textarea", { ...named, rows: 2, spellcheck: "false" }, (value ?? []).join("\n"));
    default: {
      const shown = typeof value === "number" ? Number((value / (field.per_unit ?? 1)).toFixed(4)) : value;
      const inputmode = field.type === "number" && "decimal";
      const { placeholder } = field;
      return html("input", {
        ...named,
        type: "text",
        value: shown,
        inputmode,
        placeholder,
        autocomplete: "off",
      });
    }
  }
}

function checkbox(name, label, checked, value) {
  return html("label", {}, html("input", { type: "checkbox", name, value, checked }), " ", label);
}

function fieldElement(field, id, value) {
  const frame = { class: "field", "data-type": field.type, "data-field": field.key };
  const hint = field.hint && html("small", {}, field.hint);
  if (field.type === "flag")
    return html("div", frame, checkbox(field.key, field.label, Boolean(value)), hint);
  if (field.type === "stations") {
    const chosen = [value ?? []].flat().map(String);
    const boxes = withOwn(chosen, field.choices).map((name) =>
      checkbox(field.key, name, chosen.includes(name), name),
    );
    return html("fieldset", frame, html("legend", {}, field.label), html("div", {}, boxes), hint);
  }
  const label = html("label", { for: id }, field.label, field.unit && html("span", {}, ` (${field.unit})`));
  return html("div", frame, label, control(field, id, value), hint);
}

// `inUse` is a control whose change brings other fields. It stays, so that typing in it can go on.
export function showFields(form, fields, values, inUse) {
  clearProblems(form);
  const drawn = fields.map((field) =>
    fieldElement(field, `${form.id}-${field.key}`, values[field.key] ?? field.default),
  );
  if (!inUse) return refill(form.querySelector(".fields"), drawn);
  const [frame, at] = [inUse.closest(".field"), fields.findIndex(({ key }) => key === inUse.name)];
  for (const other of [...frame.parentNode.children]) if (other !== frame) other.remove();
  frame.before(...drawn.slice(0, at));
  frame.after(...drawn.slice(at + 1));
}

// What is no number is sent as typed, so that the server can say what is wrong with it.
function fieldValue(field, inputs) {
  if (field.type === "flag") return inputs[0].checked;
  if (field.type === "stations") return inputs.filter((box) => box.checked).map((box) => box.value);
  if (field.type === "lines") return inputs[0].value.split("\n").filter((line) => line.trim());
  if (inputs[0].value.trim() === "") return undefined;
  if (inputs[0].tagName === "SELECT") return inputs[0].value;
  const text = inputs[0].value.trim();
  const mayBeNumber = field.type === "number" || typeof field.default === "number";
  return mayBeNumber && /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) * (field.per_unit ?? 1) : text;
}

// Empty fields are left out.
export function readFields(form, fields) {
  const inputsOf = ({ key }) => [...form.elements].filter((input) => input.name === key);
  const pairs = fields.map((field) => [field.key, fieldValue(field, inputsOf(field))]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

export function clearProblems(place) {
  for (const each of place.querySelectorAll(".problem")) each.remove();
  for (const input of place.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

// A problem that belongs to no field of this place goes above its buttons.
export function showProblem(place, { message, field }) {
  clearProblems(place);
  const isMeant = ({ dataset }) => field === dataset.field || field?.endsWith(`.${dataset.field}`);
  const frame = [...place.querySelectorAll("[data-field]")].find(isMeant);
  const text = frame || !field ? message : `${field}: ${message}`;
  const said = html("p", { class: "problem", role: "alert", id: `${place.id}-problem` }, text);
  if (frame) frame.append(said);
  else place.insertBefore(said, place.querySelector(":scope > .actions"));
  const input = frame?.querySelector("input, select, textarea");
  input?.setAttribute("aria-invalid", "true");
  input?.setAttribute("aria-errormessage", said.id);
  input?.focus();
  said.scrollIntoView({ block: "nearest" });
}

// Runs a request on behalf of a form, which keeps all that was typed if the request fails.
export async function attempt(place, work) {
  clearProblems(place);
  place.setAttribute("aria-busy", "true");
  try {
    await work();
  } catch (problem) {
    showProblem(place, problem);
  } finally {
    place.removeAttribute("aria-busy");
  }
}

export function onSubmit(form, work) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!form.hasAttribute("aria-busy")) attempt(form, () => work(event.submitter));
  });
}
