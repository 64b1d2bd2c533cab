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
const callout = (line) => html("p", { class: "callout" }, line);
const putOrders = (edited) => change("PUT", "orders", () => ({ orders: edited(rows()) }));

function orderItem({ keys, in_brief, sentence, on }, at) {
  const toggle = ({ target }) =>
    attempt(byId("plan"), () =>
      putOrders((all) => all.with(at, { ...all[at], on: target.checked })).catch((problem) => {
        target.checked = on;
        throw problem;
      }),
    );
  const isHistory = "cancelled" in keys;
  const box = html("input", {
    type: "checkbox",
    role: "switch",
    id: `order-${at}`,
    checked: on && !isHistory,
    disabled: isHistory,
    change: toggle,
  });
  const named = { id: `edit-order-${at}`, "aria-label": `Edit order ${at + 1}` };
  const button = html("button", { type: "button", class: "link", ...named, click: () => edit(at) }, "Edit");
  const timed = in_brief ?? keys;
  const times = ["given", "cancelled"]
    .filter((key) => key in timed)
    .map((key) => html("span", { class: `badge ${key}` }, `${key} at ${timed[key]}`));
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
  const now = store.state.planned_again_at;
  byId("order-past").hidden = !(order && now && order.keys.given !== now);
  const ifNew = store.state.order_kinds[0].fields.map(({ key, if_new }) => [key, if_new]);
  showForm(order?.keys ?? { ...Object.fromEntries(ifNew), do: "turn" });
  dialog.showModal();
  form.elements.do.focus();
}

function adviceParts({ review, changes, realtime, feed_notices }) {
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
  return [...lists, feed, ...[...feed_notices, ...review].map(callout)];
}

on("state", () => {
  const { orders, advice, warnings, scenario } = store.state;
  const hasIncident = scenario.incidents.length > 0;
  refill(byId("orders"), orders.map(orderItem));
  refill(byId("advice"), advice ? adviceParts(advice) : []);
  refill(byId("warnings"), warnings.map(callout));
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
