// Downloads, and saving the scenario in the workspace.
import { download, request } from "./api.js";
import { byId } from "./dom.js";
import { attempt, onSubmit } from "./forms.js";

const form = byId("save-form");
const status = byId("share-status");

async function reporting(meanwhile, work) {
  status.textContent = meanwhile;
  let outcome = "";
  try {
    outcome = await work();
  } finally {
    status.textContent = outcome;
  }
}

for (const link of document.querySelectorAll("#downloads a[download]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const work = async () => `Downloaded ${await download(link.href)}.`;
    attempt(byId("downloads"), () => reporting("Making the file…", work));
  });
}

onSubmit(form, () =>
  reporting("Saving…", async () => {
    await request("POST", "scenarios", { name: byId("save-name").value });
    return "Saved. You will find it under Open.";
  }),
);
byId("share").addEventListener("click", () => {
  status.textContent = "";
  byId("share-dialog").showModal();
});
