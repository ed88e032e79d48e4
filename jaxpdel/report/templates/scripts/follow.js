// The address says what is followed, and when: report.html#truck=3&t=20, or #site=5.
const search = byId("find"), followed = byId("followed");
const findable = new Map([
  ...data.trucks.map((truck, number) => [truck.title, `truck=${number}`]),
  ...data.name.map((name, site) => [name, `site=${site}`]),
]);
let inFocus = null;

function followTruck(number) {
  const steps = new Map();
  for (const { site, step } of stopsOf(number)) steps.set(site, [...(steps.get(site) ?? []), step]);
  followed.append(sheets[number].cloneNode(true));
  add(followed, "button", "Print this sheet", { type: "button", onclick: () => printSheets([sheets[number]]) });
  chooseLane(number);
  // A vehicle that a plan leaves out has no stop to draw the map around.
  return steps.size ? { trucks: [number], sites: new Set(steps.keys()), legs: legsOf([number]), steps } : null;
}

// With the ways that bring trucks there from their stop before.
function followSite(site) {
  const found = { trucks: [], sites: new Set([site]), legs: [] }, visits = [];
  data.trucks.forEach((truck, number) => {
    let since = 0, calls = false;
    truck.site.forEach((at, row) => {
      if (!truck.amount[row]) return;
      if (at === site) {
        for (let leg = since + 1; leg <= row; leg++) if (truck.road[leg] >= 0) found.legs.push({ road: truck.road[leg], to: truck.site[leg] });
        found.sites.add(truck.site[since]);
        calls = true;
      }
      since = row;
    });
    if (!calls) return;
    found.trucks.push(number);
    visits.push(...stopsOf(number).filter((stop) => stop.site === site).map((stop) => ({ number, ...stop })));
  });
  add(followed, "h3", `${data.name[site]}: ${visits.length || "no"} visit${visits.length === 1 ? "" : "s"}`);
  const charts = [...document.querySelectorAll(`figure[data-site="${site}"]`)].map((chart) => chart.cloneNode(true));
  for (const chart of charts) chart.classList.remove("folded");
  if (charts.length) add(followed, "div", "", { className: "curves" }).append(...charts);
  const table = add(followed, "table");
  for (const { number, time, does } of visits.sort((a, b) => a.time - b.time)) {
    const row = add(table, "tr");
    add(row, "td", timeText(time));
    add(add(row, "td"), "a", data.trucks[number].name, { href: `#truck=${number}` });
    add(row, "td", does);
  }
  return found;
}

function followTheAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [truck, site] = ["truck", "site"].map((name) => parseInt(asked.get(name), 10));
  slider.value = asked.get("t") ?? slider.value;
  followed.replaceChildren();
  chooseLane(null);
  inFocus = truck in data.trucks ? followTruck(truck) : site in data.name ? followSite(site) : null;
  if (asked.has("areas") && data.kind.includes(AREA)) inFocus = { sites: new Set([...data.name.keys()].filter((at) => data.kind[at] === AREA)) };
  followed.parentNode.classList.toggle("following", followed.hasChildNodes());
  drawMap(inFocus);
  if (inFocus || followed.hasChildNodes()) byId("where").scrollIntoView();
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
  follow(findable.get(name) ?? "show=all");
  if (typed && !name) add(followed, "p", `No vehicle or place is called ${search.value}.`, { className: "notice" });
};
byId("all").onclick = () => {
  search.value = "";
  follow("show=all");
};
byId("areas").onclick = () => follow("areas=1");
document.onclick = ({ target }) => {
  const again = target.closest("a")?.hash === location.hash && location.hash.includes("=");
  const what = target.dataset.follow ?? (again && location.hash.slice(1));
  if (what) follow(what);
};
// A link to a section has no "=", and leaves the map as it is.
window.onhashchange = () => (location.hash.includes("=") || !location.hash) && followTheAddress();
// The map is drawn in pixels, so paper needs a drawing of its own.
addEventListener("beforeprint", () => {
  Object.assign(map.style, { width: `${PRINT_WIDTH}px`, height: `${0.85 * PRINT_WIDTH}px` });
  drawMap(inFocus);
});
addEventListener("afterprint", () => {
  Object.assign(map.style, { width: "", height: "" });
  drawMap(inFocus);
});
onNewWidth(() => drawMap(inFocus));
followTheAddress();
