// The title and the frame of the page. It loads first, so that other parts have room to measure.
import { byId } from "./dom.js";
import { complain, on, store } from "./store.js";

function showFrame() {
  const { scenario, can_undo, can_redo, notices } = store.state;
  document.querySelector("main").hidden = !scenario;
  for (const button of document.querySelectorAll("[data-needs-scenario]")) button.disabled = !scenario;
  byId("undo").disabled = !can_undo;
  byId("redo").disabled = !can_redo;
  byId("name").textContent = scenario?.name ?? "Try an incident";
  document.title = scenario ? `${scenario.name} · Turnback` : "Turnback";
  if (!scenario && notices) complain({ message: notices.join(" ") });
}

on("state", showFrame);
on("search", showFrame);
