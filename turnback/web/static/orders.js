// The list of orders, and the form that edits one.
import { byId, html, items, refill } from "./dom.js";
import { attempt, onSubmit, readFields, showFields } from "./forms.js";
import { change, on, store } from "./store.js";

const CHANGES = { cancel: "Cancel now", new: "Give now" };
const dialog = byId("order-dialog");
const form = byId("order-form");
let editing; // the order's place in the list; one past the last for a new one
let fields;

const rows = () => store.state.orders.map(({ keys, on }) => ({ keys, on }));
const putOrders = (edited) => change("PUT", "orders", () => ({ orders: edited(rows()) }));

function orderItem({ keys, sentence, on }, at) {
  const toggle = ({ target }) =>
    attempt(byId("plan"), () =>
      putOrders((all) => all.with(at, { ...all[at], on: target.checked })).catch((problem) => {
        target.checked = on;
        throw problem;
      }),
    );
  const box = html("input", {
    type: "checkbox",
    role: "switch",
    id: `order-${at}`,
    checked: on,
    change: toggle,
  });
  const named = { id: `edit-order-${at}`, "aria-label": `Edit order ${at + 1}` };
  const button = html("button", { type: "button", class: "link", ...named, click: () => edit(at) }, "Edit");
  const times = ["given", "cancelled"]
    .filter((key) => key in keys)
    .map((key) => html("span", { class: `badge ${key}` }, `${key} at ${keys[key]}`));
  return html(
    "li",
    { class: on ? null : "off" },
    box,
    html("label", { for: box.id }, sentence, " ", times),
    button,
  );
}

function showForm(keys, inUse) {
  const kinds = store.state.order_kinds;
  const kind = kinds.find((each) => each.do === keys.do) ?? kinds[0];
  const choices = kinds.map((each) => [each.do, each.title]);
  fields = [{ key: "do", label: "Order", type: "choice", choices }, ...kind.fields];
  showFields(form, fields, keys, inUse);
}

function edit(at) {
  editing = at;
  const order = store.state.orders[at];
  byId("order-title").textContent = order ? `Order ${at + 1}` : "A new order";
  byId("remove-order").hidden = !order;
  const ifNew = store.state.order_kinds[0].fields.map(({ key, if_new }) => [key, if_new]);
  showForm(order?.keys ?? { ...Object.fromEntries(ifNew), do: "turn" });
  dialog.showModal();
  form.elements.do.focus();
}

function adviceParts({ review, changes, realtime }) {
  const lists = Object.entries(CHANGES)
    .filter(([key]) => changes?.[key]?.length)
    .map(([key, title]) =>
      html("div", { class: key }, html("h3", {}, title), html("ul", {}, items(changes[key]))),
    );
  const counts = ["matched", "added", "cancelled", "unmatched"].map((key) => `${realtime?.[key]} ${key}`);
  const feed =
    realtime &&
    html(
      "p",
      { class: "muted" },
      `Trains in the realtime feed: ${counts.join(", ")}. The numbers of passengers are estimates.`,
    );
  if (changes && !lists.length) lists.push(html("div", {}, html("h3", {}, "Keep the orders as they are.")));
  return [...lists, feed, ...review.map((line) => html("p", { class: "callout" }, line))];
}

on("state", () => {
  const { orders, advice, scenario } = store.state;
  const hasIncident = scenario.incidents.length > 0;
  refill(byId("orders"), orders.map(orderItem));
  refill(byId("advice"), advice ? adviceParts(advice) : []);
  byId("add-order").hidden = !hasIncident;
  byId("no-orders").hidden = orders.length > 0;
  const how = advice
    ? "The search found no order worth giving."
    : "Press “Find a plan”, or add your own orders.";
  byId("no-orders").textContent = hasIncident ? `No action. ${how}` : "There is no incident yet.";
});

byId("add-order").addEventListener("click", () => edit(store.state.orders.length));
form.addEventListener("change", ({ target }) => {
  if (target.name === "do") showForm(readFields(form, fields), target);
});
onSubmit(form, async () => {
  await putOrders((all) => all.toSpliced(editing, 1, { keys: readFields(form, fields), on: true }));
  dialog.close();
});
byId("remove-order").addEventListener("click", () =>
  attempt(form, async () => {
    await putOrders((all) => all.toSpliced(editing, 1));
    dialog.close();
  }),
);
