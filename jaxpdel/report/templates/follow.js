// The address says what is followed, and when: report.html#truck=3&t=20, or #site=5.
const search = byId("find"), followed = byId("followed"), sheets = [...document.querySelectorAll("#sheets .sheet")];
const lanes = [...document.querySelectorAll(".lanes a")];
const findable = new Map([
  ...data.trucks.map((truck, number) => [truck.title, `truck=${number}`]),
  ...data.name.map((name, site) => [name, `site=${site}`]),
]);
let inFocus = null;

function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

function printOnly(id) {
  document.body.dataset.print = id;
  window.print();
}

function followTruck(number) {
  const truck = data.trucks[number];
  followed.append(sheets[number].cloneNode(true));
  add(followed, "button", "Print this sheet", { onclick: () => printOnly("followed") });
  lanes[number].classList.add("chosen");
  byId("timeline").scrollTop = lanes[number].offsetTop - 60;
  const sites = new Set(truck.site.filter((site, row) => row === 0 || truck.amount[row]));
  return { trucks: [number], sites, roads: new Set(truck.road.filter((road) => road >= 0)) };
}

// With the ways that bring trucks there from their stop before.
function followSite(site) {
  const found = { trucks: [], sites: new Set([site]), roads: new Set() }, visits = [];
  data.trucks.forEach((truck, number) => {
    let since = 0, calls = false;
    truck.site.forEach((at, row) => {
      if (!truck.amount[row]) return;
      if (at === site) {
        truck.road.slice(since + 1, row + 1).forEach((road) => road >= 0 && found.roads.add(road));
        found.sites.add(truck.site[since]);
        calls = true;
      }
      since = row;
    });
    if (!calls) return;
    found.trucks.push(number);
    for (const line of sheets[number].querySelectorAll(`[data-site="${site}"]`)) visits.push({ number, line });
  });
  add(followed, "h3", `${data.name[site]}: ${visits.length || "no"} visit${visits.length === 1 ? "" : "s"}`);
  const charts = [...document.querySelectorAll(`figure[data-site="${site}"]`)].map((chart) => chart.cloneNode(true));
  if (charts.length) add(followed, "div", "", { className: "curves" }).append(...charts);
  const table = add(followed, "table");
  for (const { number, line } of visits.sort((a, b) => a.line.dataset.time - b.line.dataset.time)) {
    const row = add(table, "tr");
    add(row, "td", line.cells[0].textContent);
    add(add(row, "td"), "a", data.trucks[number].title, { href: `#truck=${number}` });
    add(row, "td", line.cells[2].textContent);
  }
  return found;
}

function followTheAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [truck, site] = ["truck", "site"].map((name) => parseInt(asked.get(name), 10));
  slider.value = asked.get("t") ?? slider.value;
  followed.replaceChildren();
  document.querySelector(".chosen")?.classList.remove("chosen");
  inFocus = truck in data.trucks ? followTruck(truck) : site in data.name ? followSite(site) : null;
  if (asked.has("areas")) inFocus = { sites: new Set([...data.name.keys()].filter((at) => data.kind[at] === AREA)) };
  drawMap(inFocus);
  if (inFocus) byId("where").scrollIntoView();
}

function follow(what) {
  history.pushState(null, "", `#${what}`);
  followTheAddress();
}

for (const name of findable.keys()) add(byId("names"), "option", "", { value: name });
search.onchange = () => {
  const typed = search.value.trim().toLowerCase(), names = [...findable.keys()];
  const title = data.trucks.find((truck) => truck.name.toLowerCase() === typed)?.title.toLowerCase();
  const ways = [(name) => name === typed, (name) => name === title, (name) => name.includes(typed)];
  const name = typed && ways.map((fits) => names.find((name) => fits(name.toLowerCase()))).find(Boolean);
  follow(findable.get(name) ?? "all");
  if (typed && !name) add(followed, "p", `No truck or place is called ${search.value}.`, { className: "notice" });
};
byId("all").onclick = () => {
  search.value = "";
  follow("all");
};
byId("areas").onclick = () => follow("areas");
byId("print").onclick = () => printOnly("sheets");
document.onclick = ({ target }) => {
  const what = target.dataset.follow ?? (target.closest("a")?.hash === location.hash && location.hash.slice(1));
  if (what) follow(what);
};
window.onafterprint = () => delete document.body.dataset.print;
window.onhashchange = followTheAddress;
window.onresize = () => drawMap(inFocus);
followTheAddress();
