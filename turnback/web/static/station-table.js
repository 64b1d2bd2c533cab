// A row for each platform. One column follows the clock.
import { crowdNow } from "./clock.js";
import { byId, clock, html, refill, whole } from "./dom.js";
import { on, store } from "./store.js";
import { crowdTone } from "./traffic.js";

const buttons = [...byId("station-order").children];
let order = "worst";
let live = [];

const cell = (...content) => html("td", { class: "number" }, content);

function compared(row, key) {
  const difference = Math.round(row[key]) - Math.round(row.baseline[key]);
  const [tone, sign] = difference > 0 ? ["bad", "+"] : ["good", "−"];
  const badge = html(
    "span",
    { class: `change ${tone}` },
    difference ? sign + whole(Math.abs(difference)) : "",
  );
  return cell(whole(row[key]), badge);
}

function draw() {
  live = [];
  if (!store.result) return;
  const { stations } = store.state.scenario;
  const rows = store.result.platforms
    .map((row, platform) => ({ ...row, platform, at: platform % stations.length }))
    .map((row) => ({ ...row, towards: stations[row.at].towards[row.platform < stations.length ? 0 : 1] }))
    .filter((row) => row.towards || row.peak_waiting || row.delayed_15_min);
  const worstFirst = (a, b) => b.delayed_15_min - a.delayed_15_min || b.peak_waiting - a.peak_waiting;
  rows.sort(order === "worst" ? worstFirst : (a, b) => a.at - b.at);
  const drawRow = (row) => {
    const [waiting, limit] = [cell(), store.result.charts.safeCrowd[row.at]];
    live.push({ waiting, limit, platform: row.platform });
    return html(
      "tr",
      {},
      html(
        "td",
        {},
        row.station,
        html("small", {}, row.towards ? `towards ${row.towards}` : "arriving trains"),
      ),
      waiting,
      cell(limit === undefined ? "–" : whole(limit)),
      compared(row, "peak_waiting"),
      cell(row.peak_time_s === null ? "–" : clock(60 * Math.floor(row.peak_time_s / 60))),
      compared(row, "delayed_15_min"),
      cell(row.max_wait_s === null ? "–" : (row.max_wait_s / 60).toFixed(1)),
    );
  };
  refill(byId("platforms"), rows.map(drawRow));
  showTime();
}

function showTime() {
  byId("table-time").textContent = clock(store.time);
  for (const { waiting, limit, platform } of live) {
    const count = crowdNow(platform);
    const share = count / (limit ?? store.result.charts.crowdScale.largest) || 0;
    waiting.textContent = whole(count);
    waiting.className = `number ${crowdTone(count, limit)}`;
    waiting.style.setProperty("--bar", `${Math.min(100, 100 * share)}%`);
  }
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    order = button.value;
    for (const each of buttons) each.setAttribute("aria-pressed", each === button);
    draw();
  });
}
on("result", draw);
on("time", showTime);
