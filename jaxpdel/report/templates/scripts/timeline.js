// The timeline has a lane for each vehicle. Its x is a percentage, so only the names depend on its width.
const timeline = byId("timeline"), dayButtons = [...document.querySelectorAll("#days button")];
const MOST_LANES = 25, MOST_PRINTED_LANES = 120, BAR_Y = 26, NAME_FONT = "11px", LEAST_NAME_WIDTH = 40;
const shownLanes = { view: 0, all: !needsFolding(sheets.length, MOST_LANES), chosen: null };

function shortened(name, room) {
  const letters = [...name];
  if (textWidth(name, NAME_FONT) <= room) return name;
  while (letters.length > 1 && textWidth(`${letters.join("")}…`, NAME_FONT) > room) letters.pop();
  return `${letters.join("")}…`;
}

// A name begins at its stop. It is cut short before the next stop, unless that is too near to be named.
function nameStops(svg, stops, width) {
  let free = -Infinity;
  stops.forEach(({ site, x }, index) => {
    const left = (x / 100) * width - 5, next = stops[index + 1], name = data.name[site];
    const room = next ? ((next.x - x) / 100) * width - 5 : Infinity;
    const text = room < LEAST_NAME_WIDTH ? name : shortened(name, room), length = textWidth(text, NAME_FONT);
    const begins = Math.max(Math.min(left, width - length), 0);
    if (begins < free) return;
    addShape(svg, "text", { x: `${x}%`, dx: begins - left - 5, y: 15 }).textContent = text;
    free = begins + length + 4;
  });
}

function drawLane(svg, truck, view, width) {
  const x = (time) => Math.min(Math.max((100 * (time - view.start)) / (view.end - view.start), 0), 100);
  const route = data.trucks[truck], moves = new Map();
  for (const [at] of view.ticks) addShape(svg, "line", { class: "hour", x1: `${at}%`, x2: `${at}%`, y2: "100%" });
  const bars = data.bars[truck].filter(([since, to]) => x(to) - x(since) > 0.01);
  for (const [since, to, kind] of bars) addShape(svg, "line", { class: kind, x1: `${x(since)}%`, x2: `${x(to)}%`, y1: BAR_Y, y2: BAR_Y });
  for (const [dusk, dawn] of view.nights) addShape(svg, "rect", { class: "night", x: `${dusk}%`, width: `${dawn - dusk}%`, height: "100%" }, "night");
  route.amount.forEach((amount, row) => {
    const stop = `${route.site[row]} ${route.arrival[row]}`;
    if (amount && moves.get(stop) !== "unload") moves.set(stop, amount < 0 ? "unload" : "load");
  });
  const stops = stopsOf(truck)
    .map((stop) => ({ ...stop, x: x(stop.time), kind: moves.get(`${stop.site} ${stop.time}`) }))
    .filter(({ time, kind }) => kind && time > view.start - 1e-4 && time < view.end + 1e-4);
  for (const { site, time, does, kind, x: at } of stops) {
    const title = `${timeText(time)}, ${data.name[site]}: ${does}`;
    if (kind === "unload") addShape(svg, "circle", { class: kind, cx: `${at}%`, cy: BAR_Y, r: 5.5 }, title);
    else addShape(svg, "rect", { class: kind, x: `${at}%`, y: BAR_Y - 5, width: 10, height: 10, transform: "translate(-5)" }, title);
  }
  nameStops(svg, stops, width);
  if (!stops.length && !bars.length) addShape(svg, "text", { class: "idle", x: 5, y: 23 }).textContent = "no stops";
}

function drawView(view, count, width) {
  const part = add(timeline, "div");
  if (data.views.length > 1 || data.clock.zero !== null) add(part, "h3", view.title);
  const axis = add(part, "div", "", { className: "axis" });
  for (const [x, text] of view.ticks) add(axis, "span", text).style.left = `${x}%`;
  width ??= axis.clientWidth;
  [...byId("lanes").content.children].slice(0, count).forEach((blank, truck) => {
    const lane = part.appendChild(blank.cloneNode(true));
    lane.classList.toggle("chosen", truck === shownLanes.chosen);
    drawLane(addShape(lane, "svg", {}), truck, view, width);
  });
}

function drawTimeline() {
  timeline.replaceChildren();
  dayButtons.forEach((button, view) => button.setAttribute("aria-pressed", view === shownLanes.view));
  drawView(data.views[shownLanes.view], shownLanes.all ? sheets.length : MOST_LANES);
}

function chooseLane(truck) {
  shownLanes.chosen = truck;
  timeline.querySelectorAll(".lane").forEach((lane, number) => lane.classList.toggle("chosen", number === truck));
}

// Paper has no buttons, so it gets every day, unless that would take many pages.
function drawTimelineForPrint() {
  const days = data.views.slice(0, -1), fit = days.length && days.length * sheets.length <= MOST_PRINTED_LANES;
  timeline.replaceChildren();
  for (const view of fit ? days : [data.views[shownLanes.view]]) drawView(view, sheets.length, PRINT_WIDTH - 110);
}

function showLanes(change) {
  Object.assign(shownLanes, change);
  drawTimeline();
}

dayButtons.forEach((button, view) => (button.onclick = () => showLanes({ view })));
if (!shownLanes.all) addUnfoldButton(timeline, sheets.length, () => showLanes({ all: true }));
addEventListener("beforeprint", () => document.body.dataset.print || drawTimelineForPrint());
addEventListener("afterprint", drawTimeline);
onNewWidth(drawTimeline);
drawTimeline();
