// Starts the page, and works the buttons along its top. Each other file looks after one part.
import "./frame.js";
import "./diagram.js";
import "./orders.js";
import "./outcome.js";
import "./search.js";
import "./sharing.js";
import "./station-table.js";
import "./time-distance.js";
import "./what-if.js";
import { checkAssumptions } from "./assumptions.js";
import { byId } from "./dom.js";
import { chooseScenario } from "./opening.js";
import { change, complain, refresh, store } from "./store.js";

const go = (way) => change("POST", way).catch(complain);

byId("open").addEventListener("click", () => chooseScenario().catch(complain));
byId("assume").addEventListener("click", () => checkAssumptions());
for (const way of ["undo", "redo"]) byId(way).addEventListener("click", () => go(way));
for (const button of document.querySelectorAll("[data-close]")) {
  button.addEventListener("click", () => button.closest("dialog").close());
}
addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input[type=text], textarea, dialog *");
  if (isTyping || !(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return;
  event.preventDefault();
  go(event.shiftKey ? "redo" : "undo");
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());

history.replaceState(null, "", "/"); // the token is now in a cookie, and need not be on show
await refresh();
if (store.state && !store.state.scenario) await chooseScenario();
