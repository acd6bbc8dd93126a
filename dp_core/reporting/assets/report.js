// The shop's text only ever goes into textContent, and never to Plotly, which reads markup.
const byId = (id) => document.getElementById(id);
const PAGE = 15, REASONS = 5;

function bytes(base64) {
  const text = atob(base64), array = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) array[i] = text.charCodeAt(i);
  return array;
}

const packed = new Blob([bytes(byId("data").textContent)]).stream();
const data = await new Response(packed.pipeThrough(new DecompressionStream("gzip"))).json();
const byStore = data.items.columns.includes("store");
const history = new Float32Array(bytes(data.history).buffer);
const items = data.items.data.map((row, index) => {
  const item = Object.fromEntries(data.items.columns.map((name, i) => [name, row[i]]));
  const words = [item.item_id, item.name, item.store, item.basket, item.reason].join(" ").toLowerCase();
  return { ...item, index, words, change: item.price / item.previous_price - 1 || 0 };
});

const number = (value, digits = 0) =>
  value === null ? "–" : value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const money = (value) => number(value, data.decimals);
const signed = (share) => `${share < 0 ? "−" : "+"}${number(Math.abs(100 * share), 1)}%`;
const percent = (share) => (share === null ? "–" : `${number(100 * share, 1).replace("-", "−")}%`);
const tone = (value) => (value > 0 ? "up" : value < 0 ? "down" : "");

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function showCommonReasons() {
  const byReason = new Map();
  for (const item of items.filter((item) => item.change)) {
    const [reason] = item.reason.split(/;|, going by/);
    byReason.has(reason) ? byReason.get(reason).push(item) : byReason.set(reason, [item]);
  }
  for (const [reason, own] of [...byReason].sort((a, b) => b[1].length - a[1].length).slice(0, REASONS)) {
    const { item_id, name, previous_price, price } = own[0], line = element("li");
    line.append(element("b", `${number(own.length)} × `), `${reason}. `, element("span", `For example ${name ?? item_id}, ${money(previous_price)} → ${money(price)}.`, "quiet"));
    byId("why").append(line);
  }
}

function showClearance() {
  const { summary, plans } = data.clearance;
  byId("clearance").hidden = !summary;
  byId("cleared").textContent = summary;
  for (const plan of plans) items[plan.index].plan = plan;
  for (const plan of plans.slice(0, PAGE / 3)) {
    const item = items[plan.index], row = element("tr"), first = element("td");
    first.append(element("button", [item.item_id, item.store].filter(Boolean).join(" · ")));
    row.append(
      first, element("td", plan.sell_by, "wide"),
      ...[number(plan.stock), money(item.price), money(plan.final_price)].map((text) => element("td", text, "number")),
      element("td", `${number(100 * (1 - plan.left / plan.stock))}%`, "number wide"), element("td", number(plan.left), "number"),
    );
    row.onclick = () => showItem(item);
    byId("plans").append(row);
  }
}

function showItem(item) {
  const [low, high] = elasticityRange(item);
  byId("item-name").textContent = [item.item_id, item.name, item.store && `store ${item.store}`].filter(Boolean).join(" · ");
  byId("item-reason").textContent = `${money(item.previous_price)} → ${money(item.price)}. ${item.reason}.`;
  byId("item-facts").textContent =
    `Elasticity ${number(item.elasticity, 2)} (${number(low, 2)} to ${number(high, 2)}), from ${item.elasticity_source}. ` +
    `Forecast ${number(item.forecast, 1)} units. Cost ${money(item.cost)}, margin ${percent(item.margin)}. Group ${item.group}.`;
  byId("item-plan").textContent = item.plan?.words ?? "";
  byId("item").showModal();

  const days = data.days.length, part = (n) => [...history.subarray((2 * item.index + n) * days, (2 * item.index + n + 1) * days)];
  drawHistory(byId("item-history"), { days: data.days, prices: part(0), units: part(1), planned: item.plan?.path ?? {} });
  drawDemand(byId("item-demand"), item, data.period);
}

const COLUMNS = [
  { key: "item_id", label: "Item" },
  ...(byStore ? [{ key: "store", label: "Store", className: "" }] : []),
  { key: "basket", label: "Basket", className: "wide" },
  { key: "previous_price", label: "Shelf", className: "number", format: money },
  { key: "price", label: "New", className: "number", format: money },
  { key: "change", label: "Change", className: "number", format: (share) => (share ? signed(share) : "–") },
  { key: "cost", label: "Cost", className: "number wide", format: money },
  { key: "margin", label: "Margin", className: "number wide", format: percent },
  { key: "forecast", label: "Forecast", className: "number wide", format: (units) => number(units, 1) },
  { key: "reason", label: "Reason", className: "reason" },
];
const view = { key: "index", way: 1, limit: PAGE };

function itemRow(item) {
  const row = element("tr"), link = element("button", item.item_id), first = element("td");
  first.append(link, element("small", item.name ?? "", "quiet"));
  row.append(first, ...COLUMNS.slice(1).map(({ key, className, format = String }) =>
    element("td", format(item[key]), `${className} ${key === "change" ? tone(item.change) : ""}`)));
  row.onclick = () => showItem(item);
  return row;
}

function showTable() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const shown = { changed: (item) => item.change, flagged: (item) => item.flagged, all: () => true }[byId("show").value];
  byId("show").disabled = terms.length > 0;
  const found = items.filter(terms.length ? (item) => terms.every((term) => item.words.includes(term)) : shown);
  found.sort((a, b) => view.way * ((a[view.key] > b[view.key]) - (a[view.key] < b[view.key])));
  byId("rows").replaceChildren(...found.slice(0, view.limit).map(itemRow));
  byId("count").textContent = `${number(Math.min(view.limit, found.length))} of ${number(found.length)} shown.`;
  byId("more").hidden = found.length <= view.limit;
}

for (const { key, label, className } of COLUMNS) {
  const heading = element("th", "", className);
  heading.append(element("button", label));
  heading.onclick = () => {
    Object.assign(view, { key, way: view.key === key ? -view.way : 1 });
    for (const other of byId("head").children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", view.way > 0 ? "ascending" : "descending");
    showTable();
  };
  byId("head").append(heading);
}
byId("search").oninput = byId("show").onchange = () => { view.limit = PAGE; showTable(); };
byId("more").onclick = () => { view.limit += 100; showTable(); };

showCommonReasons();
showClearance();
showTable();
drawTrend(byId("accuracy"), data.errors, ".0%");
drawTrend(byId("learning"), data.uncertainty, ".2f");
