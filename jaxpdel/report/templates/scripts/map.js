// The map is drawn in the screen's own pixels, so that it reads alike on a phone and when zoomed.
const map = byId("map"), roads = data.roads;
const WAREHOUSE = 1, AREA = 2, LAYER = [0, 2, 1], MARGIN = 42, LEAST_HEIGHT = 340, SHORTEST_ARROW = 46;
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

const draw = (...shape) => addShape(map, ...shape);

// A region that is wider than it is tall needs less of the screen.
function fitHeight() {
  const [wide, tall] = [0, 1].map((axis) => data.place.reduce((most, point) => Math.max(most, point[axis]), 0.02));
  map.style.maxHeight = `${Math.max(LEAST_HEIGHT, ((map.clientWidth - 2 * MARGIN) * tall) / wide + 3 * MARGIN)}px`;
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

// The legs of these vehicles that drive a road, each with the site that it leads to.
function legsOf(trucks) {
  return trucks.flatMap((number) => {
    const { road, site } = data.trucks[number];
    return road.flatMap((own, row) => (own >= 0 ? { road: own, to: site[row] } : []));
  });
}

const pathOf = (at, road) => `M${outline(road).map((point) => at(point).map((x) => x.toFixed(1))).join("L")}`;

function drawRoutes(at, legs, unit) {
  const drives = new Map();
  for (const { road } of legs) drives.set(road, (drives.get(road) ?? 0) + 1);
  const most = Math.max(...drives.values(), 4);
  for (const [road, count] of drives) {
    draw("path", { class: "route", d: pathOf(at, road), "stroke-width": 2 + 7 * unit * Math.sqrt(count / most) });
  }
}

// An arrow lies past the middle of its road, so that those of both directions show.
function drawArrows(at, legs) {
  for (const { road, to } of new Map(legs.map((leg) => [`${leg.road} ${leg.to}`, leg])).values()) {
    const points = outline(road).map(at);
    if (roads.ends[road][1] !== to) points.reverse();
    if (Math.hypot(...points[0].map((x, axis) => x - points.at(-1)[axis])) < SHORTEST_ARROW) continue;
    const [[x, y], [toX, toY]] = [along(points, 0.6), along(points, 0.62)];
    draw("path", { class: "arrow", d: "M-4-4L1 0L-4 4", transform: `translate(${x} ${y}) rotate(${(180 / Math.PI) * Math.atan2(toY - y, toX - x)})` });
  }
}

function drawRoads(at) {
  const width = Math.max(0.3, 1.5 * Math.min(1, (3 * data.place.length) / roads.ends.length));
  const line = (road, kind) => draw("path", { class: kind, d: pathOf(at, road), "stroke-width": width }, roadTitle(road));
  roads.closed.forEach((road) => line(road, "closed"));
  const lines = roads.open.map((open, road) => (open ? line(road, `road ${roads.mode[road] ?? ""}`.trim()) : null));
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
    let radius = unit * (5 + 9 * Math.sqrt(wanted[site] / mostWanted)), shape, unmet = null;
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

// `focus` holds the `trucks`, `legs` and `sites` to show, and the `steps` of a followed truck; without it, all are shown.
function drawMap(focus) {
  map.replaceChildren();
  fitHeight();
  const named = focus ? [...focus.sites] : [...data.place.keys()].filter((site) => data.kind[site] > 0 || hubs.has(site));
  const trucks = focus?.trucks ?? [...data.trucks.keys()], legs = focus?.legs ?? legsOf(trucks);
  const inSight = focus ? [...new Set(focus.legs?.map(({ road }) => road))] : Object.keys({ ...roads.shape, ...roads.mode });
  const at = fitting([...(focus ? named.map((site) => data.place[site]) : data.place), ...inSight.flatMap(outline)]);
  const unit = Math.max(0.4, Math.min(1, Math.sqrt((map.clientWidth * map.clientHeight) / 9000 / Math.max(named.length, data.place.length / 4))));
  drawRoutes(at, legs, unit);
  const lines = drawRoads(at);
  for (const { road } of legs) lines[road]?.classList.add("driven");
  if (focus?.legs) drawArrows(at, legs);
  const sites = drawSites(at, unit, focus?.sites);
  const dots = trucks.map((number) => {
    const r = focus?.trucks?.length === 1 ? 7 : Math.max(2.5, 4.5 * unit);
    const { title, type, mode } = data.trucks[number], kind = mode === "road" ? "truck" : `truck ${mode}`;
    return [number, draw("circle", { class: kind, r, "data-follow": `truck=${number}` }, withRules(title, type))];
  });
  drawLabels(at, sites, named, focus?.steps);
  drawScale(at);
  view = { at, unit, lines, sites, dots };
  show();
}

function along(points, share) {
  const lengths = points.slice(1).map(([x, y], i) => Math.hypot(x - points[i][0], y - points[i][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0), i = 0;
  while (i < lengths.length - 1 && left > lengths[i]) left -= lengths[i++];
  return points[i].map((x, axis) => x + (left / lengths[i] || 0) * (points[i + 1][axis] - x));
}
