// The forms work without this. It adds the charts, progress, the slow parts of a page, and some comforts.
const byId = (id) => document.getElementById(id);
const POLL_MILLISECONDS = 500;

async function followProgress() {
  try {
    const response = await fetch("/progress");
    const work = response.ok ? await response.json() : { done: true };
    if (work.done) return location.replace("/working");
    byId("progress").value = work.percent;
    byId("stage").textContent = work.stage;
  } catch {
    byId("stage").textContent = "maxrev does not answer. Is it still running?";
  }
  setTimeout(followProgress, POLL_MILLISECONDS);
}

// One after the other, as each may hold the workspace.
async function loadParts() {
  for (const place of document.querySelectorAll("[data-load]")) {
    const response = await fetch(place.dataset.load).catch(() => null);
    if (response?.ok) place.innerHTML = await response.text();
    else place.firstElementChild.textContent = "This part could not be loaded. Open the page again.";
  }
}

function showCharts() {
  const { history, item, period } = JSON.parse(byId("charts").dataset.charts);
  drawHistory(byId("item-history"), history);
  drawDemand(byId("item-demand"), item, period);
}

function refuseLargeFiles({ currentTarget: form }) {
  const inputs = [...form.querySelectorAll("input[type=file]")];
  const size = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
  const limit = Number(form.dataset.limit), megabytes = Math.floor(limit / 2 ** 20).toLocaleString("en");
  inputs[0]?.setCustomValidity(size > limit ? `That is over the limit of ${megabytes} MB. Export less, or in several files.` : "");
}

function sendOnce(event) {
  if (event.target.method !== "post") return;
  if (document.querySelector("[aria-busy]")) return event.preventDefault();
  event.submitter?.setAttribute("aria-busy", "true");
}

// In a form of rules, Enter tries the change. It must not press Save, which comes first on the page.
function tryOnEnter(event) {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  event.currentTarget.requestSubmit(event.currentTarget.querySelector("[value=try]"));
}

function offerTimeZones(input) {
  const list = Object.assign(document.createElement("datalist"), { id: "time-zones" });
  list.append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
  input.after(list);
  input.setAttribute("list", list.id);
  if (location.pathname === "/setup") input.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

document.addEventListener("submit", sendOnce);
addEventListener("pageshow", () => document.querySelector("[aria-busy]")?.removeAttribute("aria-busy"));
for (const form of document.querySelectorAll("form[data-limit]")) form.addEventListener("change", refuseLargeFiles);
byId("change")?.addEventListener("keydown", tryOnEnter);
document.querySelector("[aria-invalid]")?.focus();
if (byId("field-timezone")) offerTimeZones(byId("field-timezone"));
if (byId("progress")) followProgress();
if (byId("charts")) showCharts();
loadParts();
