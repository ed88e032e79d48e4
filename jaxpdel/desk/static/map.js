// Draw the roads, the sites and the vehicles, and pass on what the user clicks.

import { html, redraw, svg } from "./dom.js";
import { placeLabels } from "./map_labels.js";
import { roadCondition } from "./news_forms.js";
import { store } from "./store.js";
import { Viewport } from "./viewport.js";
import { counted, isSome, number, withAside } from "./words.js";

const KM_IN_DEGREE = 111.2; // of latitude
const LONGEST_SCALE_BAR = 120; // pixels
const BESIDE_SITE = 9; // pixels, so that a vehicle does not hide the site that it is at
const DIAMOND = "M0-7 7 0 0 7-7 0z";
const OUTLINES = {
  warehouse: "M-6-6H6V6H-6z",
  vehicle: DIAMOND,
  broken: DIAMOND,
  barrier: "M-5-5 5 5M-5 5 5-5",
};

const roadLayer = svg("g");
const markerLayer = svg("g");
const description = "Map. The arrow keys move it, and plus and minus zoom.";
const canvas = svg("svg", { tabindex: 0, role: "img", "aria-label": description },
  roadLayer, markerLayer);
const caption = html("div");
const viewport = new Viewport(canvas, drawMarkers);
let actions;

const lineOf = ({ line, source, target }) =>
  line ?? [source, target].map((site) => store.state.sites[site].position);

/** Find the point that lies a share of the way along a line. */
function along(line, share) {
  const lengths = line.slice(1).map(([x, y], n) => Math.hypot(x - line[n][0], y - line[n][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [n, length] of lengths.entries()) {
    if (length && left <= length) {
      return line[n].map((at, axis) => at + ((line[n + 1][axis] - at) * left) / length);
    }
    left -= length;
  }
  return line.at(-1);
}

const lookOfRoad = (road) => (road.open ? (roadCondition(road) ? "restricted" : "") : "closed");

function roadShape(road) {
  const points = lineOf(road).join(" ");
  const look = `road ${lookOfRoad(road)} ${road.mode === "road" ? "" : "other-mode"}`;
  return svg(
    "g",
    { class: look, onclick: () => actions.onRoad(road) },
    svg("title", {}, withAside(road.name, roadCondition(road))),
    svg("polyline", { class: "reach", points }),
    svg("polyline", { class: "line", points }),
  );
}

function symbol(look) {
  if (look in OUTLINES) return svg("path", { class: look, d: OUTLINES[look] });
  return svg("circle", { class: look, r: look === "junction" ? 2.5 : 5.5 });
}

function siteMarker(site) {
  const isInNeed = site.unmet.some(isSome);
  const look = isInNeed ? "in-need" : site.kind;
  const at = viewport.toPixels(site.position);
  return { text: site.name, look, at, onclick: () => actions.onSite(site) };
}

/** Find a vehicle's pixels. It hides the road or the site there, so it passes its clicks on. */
function spotOfVehicle({ origin, site, share }) {
  const { roads, sites } = store.state;
  const ends = [origin, site].map((end) => siteMarker(sites[end]));
  const beside = ({ at, onclick }) => ({ at: at.map((pixel) => pixel - BESIDE_SITE), onclick });
  if (origin === site) return beside(ends[0]);
  const joins = (road) => [origin, site].every((end) => [road.source, road.target].includes(end));
  const road = roads.find(joins);
  const [x, y] = viewport.toPixels(along(lineOf(road), road.source === origin ? share : 1 - share));
  const covered = ends.find(({ at }) => Math.hypot(at[0] - x, at[1] - y) < BESIDE_SITE);
  return covered ? beside(covered) : { at: [x, y], onclick: () => actions.onRoad(road) };
}

/** Give one marker to all the vehicles at a spot. */
function vehicleMarkers() {
  const spots = new Map();
  for (const vehicle of store.state.vehicles) {
    const spot = spotOfVehicle(vehicle);
    const key = spot.at.map((pixel) => Math.round(pixel / 8)).join();
    spots.set(key, { ...spot, vehicles: [...(spots.get(key)?.vehicles ?? []), vehicle] });
  }
  return [...spots.values()].map(({ vehicles, ...spot }) => ({
    ...spot,
    text: vehicles.length > 1 ? counted(vehicles.length, "vehicle") : vehicles[0].title,
    title: vehicles.map(({ title }) => title).join(", "),
    look: vehicles.some((each) => each.in_service) ? "vehicle" : "broken",
  }));
}

function scaleBar({ degrees_per_unit }) {
  const kmInPixel = (Math.abs(degrees_per_unit[1]) * KM_IN_DEGREE) / viewport.scale;
  const most = kmInPixel * LONGEST_SCALE_BAR;
  const power = 10 ** Math.floor(Math.log10(most));
  const km = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  return svg(
    "g",
    { class: "scale", transform: `translate(14 ${viewport.size[1] - 14})` },
    svg("path", { d: `M0-5V0H${km / kmInPixel}V-5` }),
    svg("text", { x: 5, y: -6 }, km < 1 ? `${number(km * 1000)} m` : `${number(km)} km`),
  );
}

// Roads are scaled as one, while markers and labels keep their size and are placed anew.
function drawMarkers() {
  const { sites, roads, frame } = store.state ?? {};
  if (!sites || !canvas.clientWidth) return;
  viewport.measure(sites.map((site) => site.position));
  const corner = viewport.toPixels([0, 0]);
  roadLayer.setAttribute("transform", `translate(${corner}) scale(${viewport.scale})`);
  canvas.classList.toggle("zoomed", viewport.isZoomed);

  const inSight = ({ at }) => at.every((pixel, axis) => pixel > 0 && pixel < viewport.size[axis]);
  const places = sites.map(siteMarker).filter(inSight);
  const vehicles = vehicleMarkers().filter(inSight);
  const barriers = roads.filter((road) => !road.open).map((road) => ({
    at: viewport.toPixels(along(lineOf(road), 0.5)),
    look: "barrier",
    title: withAside(road.name, "closed"),
    onclick: () => actions.onRoad(road),
  }));
  const marker = ({ at, look, text, title = text, onclick }) =>
    svg("g", { class: "marker", transform: `translate(${at})`, onclick },
      svg("title", {}, title), symbol(look));
  const of = (...looks) => places.filter(({ look }) => looks.includes(look));
  const labelled = [...of("warehouse"), ...of("in-need", "area"), ...vehicles, ...of("junction")];
  markerLayer.replaceChildren(
    ...[...barriers, ...places, ...vehicles].map(marker),
    ...placeLabels(labelled, viewport.size),
    ...(frame ? [scaleBar(frame)] : []),
  );
}

function clickGround(event) {
  const { frame } = store.state;
  if (event.target !== canvas || !frame) return;
  const [lon, lat] = viewport
    .pointAt(event)
    .map((at, axis) => frame.corner[axis] + at * frame.degrees_per_unit[axis]);
  actions.onPoint({ lat, lon: ((lon + 540) % 360) - 180 });
}

function legend({ roads, frame, credit }) {
  const sketch = "The places have no coordinates, so this is a sketch by driving times.";
  const key = (shape, text) =>
    html("span", {}, svg("svg", { viewBox: "-10 -8 20 16", "aria-hidden": "true" }, shape), text);
  const road = (look) =>
    svg("g", { class: `road ${look}` }, svg("polyline", { class: "line", points: "-10,0 10,0" }));
  return html(
    "p.legend",
    {},
    key(symbol("warehouse"), "Warehouse"),
    key(symbol("in-need"), "In need"),
    key(symbol("area"), "Needs met"),
    key(symbol("vehicle"), "Vehicle"),
    key(symbol("barrier"), "Closed"),
    key(road("restricted"), "Restricted"),
    roads.some(({ mode }) => mode !== "road") && key(road("other-mode"), "By water, air or foot"),
    html("span.credit", {}, frame ? credit : sketch),
  );
}

function controls() {
  const control = (text, label, onclick) =>
    html("button", { type: "button", "aria-label": label, title: label, onclick }, text);
  return html(
    "div.zoom",
    {},
    control("+", "Zoom in", () => viewport.zoomBy(1.6)),
    control("−", "Zoom out", () => viewport.zoomBy(1 / 1.6)),
    control("All", "Show all of the map", () => viewport.showAll()),
  );
}

/** Draw the map. A click calls `onRoad` or `onSite`, or else `onPoint` with its coordinates. */
export function drawMap(onClicks) {
  const { roads, frame } = store.state;
  actions = onClicks;
  redraw(caption, legend(store.state));
  canvas.classList.toggle("located", Boolean(frame));
  roadLayer.replaceChildren(...roads.map(roadShape));
  drawMarkers();
}

canvas.addEventListener("click", clickGround);
document.getElementById("map").append(canvas, controls(), caption);
