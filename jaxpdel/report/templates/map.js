// The map is drawn in the screen's own pixels, so that it reads alike on a phone and when zoomed.
const map = byId("map"), roads = data.roads;
const WAREHOUSE = 1, AREA = 2, LAYER = [0, 2, 1], MARGIN = 34, MOST_LABELS = 80;
const whole = (x) => Math.round(x).toLocaleString("en");
const byWorth = (amounts) => amounts.reduce((sum, amount, good) => sum + amount * data.worth[good], 0);
const hubs = new Set(data.hubs), isDepot = (site) => data.kind[site] === WAREHOUSE || (hubs.has(site) && data.kind[site] !== AREA);
const wanted = standing(data.horizon).demand.map(byWorth), mostWanted = Math.max(...wanted, 1e-9);
const BEND = { water: 0.12, air: -0.2, foot: -0.08 }; // of its length, so that modes side by side all show
const withRules = (text, rules) => (rules ? `${text} (${rules})` : text);
let view = null;

// Each site's need and what it holds, after the supplies and the stops up to a time.
function standing(time) {
  const [demand, held] = [data.demand, data.held].map((table) => table.map((amounts) => [...amounts])), changes = data.changes;
  for (let row = 0; changes?.at[row] <= time; row++) {
    demand[changes.site[row]][changes.good[row]] += changes.demand[row];
    held[changes.site[row]][changes.good[row]] += changes.held[row];
  }
  for (const truck of data.trucks) {
    for (let row = 0; truck.arrival[row] <= time; row++) held[truck.site[row]][truck.good[row]] -= truck.amount[row];
  }
  return { demand, held };
}

function outline(road) {
  if (roads.shape[road]) return roads.shape[road];
  const [from, to] = roads.ends[road], [[x, y], [toX, toY]] = [data.place[from], data.place[to]];
  if (!roads.mode[road]) return [[x, y], [toX, toY]];
  return Array.from({ length: 13 }, (_, step) => {
    const share = step / 12, aside = 4 * share * (1 - share) * BEND[roads.mode[road]] * Math.sign(to - from);
    return [x + share * (toX - x) - aside * (toY - y), y + share * (toY - y) + aside * (toX - x)];
  });
}

function roadTitle(road) {
  const mode = roads.mode[road], rules = [mode && `${mode === "foot" ? "on" : "by"} ${mode}`, roads.limit[road]].filter(Boolean).join("; ");
  return rules ? withRules(roads.name[road] || roads.ends[road].map((site) => data.name[site]).join(" - "), rules) : roads.name[road];
}

function draw(tag, attributes, title) {
  const element = map.appendChild(document.createElementNS(map.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (title) element.appendChild(document.createElementNS(map.namespaceURI, "title")).textContent = title;
  return element;
}

// From the data's positions to pixels, with all of `points` in sight.
function fitting(points) {
  const low = [0, 1].map((axis) => points.reduce((least, point) => Math.min(least, point[axis]), Infinity));
  const span = [0, 1].map((axis) => points.reduce((most, point) => Math.max(most, point[axis] - low[axis]), 0));
  const size = [map.clientWidth, map.clientHeight];
  const scale = Math.min(...size.map((pixels, axis) => (pixels - 2 * MARGIN) / Math.max(span[axis], 0.02)));
  map.setAttribute("viewBox", `0 0 ${size[0]} ${size[1]}`);
  return (point) => point.map((x, axis) => size[axis] / 2 + scale * (x - low[axis] - span[axis] / 2));
}

function drawRoads(at, lit) {
  const path = (road) => `M${outline(road).map((point) => at(point).map((x) => x.toFixed(1))).join("L")}`;
  const width = Math.max(0.3, 1.5 * Math.min(1, (3 * data.place.length) / roads.ends.length));
  const line = (road, kind) => draw("path", { class: kind, d: path(road), "stroke-width": width }, roadTitle(road));
  roads.closed.forEach((road) => line(road, "closed"));
  const lines = roads.open.map((open, road) => (open ? line(road, `road ${roads.mode[road] ?? ""}`.trim()) : null));
  if (lit.size) draw("path", { class: "route", d: [...lit].map(path).join("") });
  for (const road of Object.keys(roads.limit).filter((road) => roads.open[road])) {
    const [x, y] = at(along(outline(road), 0.5)), size = Math.max(width / 1.5, 0.5);
    draw("path", { class: "limit", d: "M0-5l5.5 9h-11z", transform: `translate(${x} ${y}) scale(${size})` }, roadTitle(road));
  }
  return lines;
}

function drawSites(at, unit, inFocus) {
  const sites = [];
  // Warehouses come last, so that one in the town that it serves stays visible.
  for (const site of [...data.place.keys()].sort((a, b) => LAYER[data.kind[a]] - LAYER[data.kind[b]])) {
    const [cx, cy] = at(data.place[site]), name = withRules(data.name[site], data.rules[site]);
    let radius = unit * (6 + 11 * Math.sqrt(wanted[site] / mostWanted)), shape, unmet = null;
    if (data.kind[site] === AREA) {
      shape = draw("circle", { class: "area", cx, cy, r: radius }, name);
      unmet = draw("circle", { class: "unmet", cx, cy });
    } else if (isDepot(site)) {
      shape = draw("rect", { class: "depot", x: cx - 7, y: cy - 7, width: 14, height: 14 }, name);
      if (hubs.has(site)) shape.setAttribute("transform", `rotate(45 ${cx} ${cy})`);
      if (wanted[site]) [unmet, radius] = [draw("circle", { class: "unmet", cx, cy }), 6];
    } else {
      shape = draw("circle", { class: "junction", cx, cy, r: (radius = 1.5) }, name);
    }
    if (inFocus && !inFocus.has(site)) [shape, unmet].forEach((part) => part?.classList.add("faint"));
    shape.dataset.follow = `site=${site}`;
    sites[site] = { radius, unmet, shape };
  }
  for (const site of data.overnight) {
    const [x, y] = at(data.place[site]), aside = (isDepot(site) ? 7 : sites[site].radius) + 8 * unit;
    const faint = inFocus && !inFocus.has(site) ? " faint" : "";
    draw("path", { class: `moon${faint}`, d: "M1-5a5 5 0 1 0 4 7a4.5 4.5 0 0 1-4-7z", transform: `translate(${x + aside} ${y}) scale(${unit})` });
  }
  return sites;
}

function drawLabels(at, sites, named) {
  const taken = [], depotsFirst = named.sort((a, b) => isDepot(b) - isDepot(a));
  for (const site of depotsFirst.slice(0, MOST_LABELS)) {
    const [middle, y] = at(data.place[site]), half = 3.4 * data.name[site].length, offset = Math.max(sites[site].radius, 8);
    const x = Math.min(Math.max(middle, half), map.clientWidth - half);
    const free = (line) => !taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.line - line) < 13);
    const line = [y - offset - 3, y + offset + 12].find(free);
    if (line === undefined) continue; // its name still shows on hover
    taken.push({ x, half, line });
    draw("text", { x, y: line, class: isDepot(site) ? "strong" : "" }).textContent = data.name[site];
  }
}

// `focus` holds the trucks, roads and sites to show; without it, all are shown.
function drawMap(focus) {
  map.replaceChildren();
  const named = focus ? [...focus.sites] : [...data.place.keys()].filter((site) => data.kind[site] > 0 || hubs.has(site));
  const lit = focus?.roads ?? new Set(), inSight = focus ? [...lit] : Object.keys({ ...roads.shape, ...roads.mode });
  const at = fitting([...(focus ? named.map((site) => data.place[site]) : data.place), ...inSight.flatMap(outline)]);
  const unit = Math.max(0.4, Math.min(1, Math.sqrt((map.clientWidth * map.clientHeight) / 9000 / Math.max(named.length, data.place.length / 4))));
  const lines = drawRoads(at, lit), sites = drawSites(at, unit, focus?.sites);
  const dots = (focus?.trucks ?? [...data.trucks.keys()]).map((number) => {
    const r = focus?.trucks?.length === 1 ? 7 : Math.max(2.5, 4.5 * unit);
    const { title, type, mode } = data.trucks[number], kind = mode === "road" ? "truck" : `truck ${mode}`;
    return [number, draw("circle", { class: kind, r, "data-follow": `truck=${number}` }, withRules(title, type))];
  });
  drawLabels(at, sites, named);
  view = { at, unit, lines, sites, dots };
  show();
}

function along(points, share) {
  const lengths = points.slice(1).map(([x, y], i) => Math.hypot(x - points[i][0], y - points[i][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0), i = 0;
  while (i < lengths.length - 1 && left > lengths[i]) left -= lengths[i++];
  return points[i].map((x, axis) => x + (left / lengths[i] || 0) * (points[i + 1][axis] - x));
}

function whereabouts(truck, time) {
  const next = truck.arrival.findIndex((arrival) => arrival > time);
  const last = next < 0 ? truck.site.length - 1 : next - 1, road = truck.road[next] ?? -1;
  const loaded = last < 0 ? truck.laden : truck.loaded[last];
  if (road < 0) return { place: data.place[last < 0 ? truck.origin : truck.site[last]], loaded };
  const due = truck.due[next], left = truck.left[next], driven = Math.max(worked(time), truck.available) - left;
  const share = Math.min(1, Math.max(0, driven / (due - left))) || 0;
  return { place: along(outline(road), roads.ends[road][1] === truck.site[next] ? share : 1 - share), loaded };
}

function show() {
  const time = Number(slider.value), { demand, held } = standing(time), several = data.worth.length > 1;
  for (const [number, dot] of view.dots) {
    // Trucks in one place fan out a little, so that a convoy does not look like one truck.
    const { place, loaded } = whereabouts(data.trucks[number], time), [x, y] = view.at(place);
    const fan = view.dots.length > 1 ? 7 * view.unit * Math.sqrt((number % 13) / 12) : 0;
    dot.setAttribute("cx", x + fan * Math.cos(2.4 * number));
    dot.setAttribute("cy", y + fan * Math.sin(2.4 * number));
    dot.classList.toggle("loaded", Boolean(loaded));
  }
  let lacking = 0, needed = 0;
  view.sites.forEach(({ radius, unmet, shape }, site) => {
    const spare = held[site].map((amount, good) => amount - demand[site][good]), says = [];
    if (unmet) {
      const lacks = byWorth(spare.map((amount) => Math.max(-amount, 0))), needs = byWorth(demand[site]);
      [lacking, needed] = [lacking + lacks, needed + needs];
      unmet.setAttribute("r", radius * Math.sqrt(lacks / (wanted[site] || 1)));
      says.push(wanted[site] && !needs ? "needs nothing yet" : `lacks ${whole((100 * lacks) / (needs || 1))}%`);
    }
    if (data.changes && (isDepot(site) || hubs.has(site))) {
      const stock = spare.flatMap((amount, good) => (amount > 0.05 ? `${amount.toLocaleString("en", { maximumFractionDigits: 1 })} ${data.goods[good] ?? ""}`.trim() : []));
      shape.classList.toggle("bare", !stock.length);
      says.push(`holds ${stock.join(", ") || "no stock"}`);
    }
    if (says.length) shape.firstChild.textContent = withRules(`${data.name[site]} ${says.join(" and ")}`, data.rules[site]);
  });
  const known = view.lines.filter((line, road) => line?.classList.toggle("known", (roads.knownFrom[road] ?? Infinity) <= time));
  const unmet = several ? `${whole((100 * lacking) / (needed || 1))}%` : whole(lacking / (data.worth[0] || 1));
  byId("clock").textContent = `${timeText(time)}: ${unmet} unmet, ${known.length} of ${view.lines.filter(Boolean).length} roads known`;
}
