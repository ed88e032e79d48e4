"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const [map, slider, clock, play] = ["map", "slider", "clock", "play"].map((id) => document.getElementById(id));
const WAREHOUSE = 1, AREA = 2, SIZE = 900, MARGIN = 60, MOST_LABELS = 60, PLAY_SECONDS = 15;
const place = data.place.map((point) => point.map((x) => x * SIZE));
const unit = Math.min(1, Math.sqrt(60 / place.length)) * 1.1;
const whole = (x) => Math.round(x).toLocaleString("en");

function draw(tag, attributes, parent = map) {
  const element = document.createElementNS(map.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

const [width, height] = [0, 1].map((axis) => Math.max(...place.map((point) => point[axis])));
const side = Math.max(2 * MARGIN, (1.2 * height - width) / 2);
map.setAttribute("viewBox", `${-side} ${-MARGIN} ${width + 2 * side} ${height + 2 * MARGIN}`);

const roadTime = new Map();
const roads = data.roads.map(([a, b], road) => {
  roadTime.set(`${a} ${b}`, data.time[road]);
  if (!roadTime.has(`${b} ${a}`)) roadTime.set(`${b} ${a}`, data.time[road]);
  const thin = Math.min(1, (3 * place.length) / data.roads.length);
  const ends = { x1: place[a][0], y1: place[a][1], x2: place[b][0], y2: place[b][1] };
  return draw("line", { class: "road", ...ends, "stroke-width": Math.max(0.3, 1.6 * thin) });
});

const mostDemand = Math.max(...data.demand, 1e-9);
const sites = [];
// Warehouses come last, so that one in the town that it serves stays visible.
for (const site of [...place.keys()].sort((a, b) => data.kind[b] - data.kind[a])) {
  const [x, y] = place[site], radius = unit * (7 + 13 * Math.sqrt(data.demand[site] / mostDemand));
  let shape, unmet = null;
  if (data.kind[site] === AREA) {
    shape = draw("circle", { class: "area", cx: x, cy: y, r: radius });
    unmet = draw("circle", { class: "unmet", cx: x, cy: y });
  } else if (data.kind[site] === WAREHOUSE) {
    shape = draw("rect", { class: "depot", x: x - 8, y: y - 8, width: 16, height: 16 });
  } else {
    shape = draw("circle", { class: "junction", cx: x, cy: y, r: 3 * unit });
  }
  sites[site] = { radius, unmet, title: draw("title", {}, shape) };
}

const trucks = data.trucks.map((truck) => {
  const dot = draw("circle", { class: "truck", r: Math.max(3, 5 * unit) });
  draw("title", {}, dot).textContent = `Truck ${truck.name}`;
  return dot;
});

const labelled = [];
place.forEach(([x, y], site) => {
  const depot = data.kind[site] === WAREHOUSE;
  if (place.length > MOST_LABELS && !depot) return;
  const label = draw("text", { x, "text-anchor": "middle", "font-size": 15, "font-weight": depot ? 700 : 400 });
  label.textContent = data.name[site];
  const offset = Math.max(sites[site].radius, 10);
  const clear = [y - offset - 4, y + offset + 14].some((baseline) => {
    label.setAttribute("y", baseline);
    const a = label.getBBox();
    const overlaps = (b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 14;
    return !labelled.some(overlaps) && labelled.push(a);
  });
  if (!clear) label.remove(); // its name still shows on hover
});

function whereabouts(truck, time) {
  const next = truck.arrival.findIndex((arrival) => arrival > time);
  const last = next < 0 ? truck.site.length - 1 : next - 1;
  const from = last < 0 ? truck.origin : truck.site[last];
  const holds = last < 0 ? truck.cargo : truck.holds[last];
  if (next < 0) return { at: place[from], holds };
  const to = truck.site[next], due = truck.arrival[next];
  const left = Math.max(last < 0 ? truck.left : truck.arrival[last], due - (roadTime.get(`${from} ${to}`) ?? Infinity));
  const share = Math.max(0, (time - left) / (due - left)) || 0;
  return { at: place[from].map((x, axis) => x + share * (place[to][axis] - x)), holds };
}

function show() {
  const time = Number(slider.value), held = [...data.held];
  data.trucks.forEach((truck, number) => {
    truck.site.forEach((site, stop) => {
      if (truck.arrival[stop] <= time) held[site] -= truck.amount[stop];
    });
    // Trucks in one place fan out a little, so that a convoy does not look like one truck.
    const { at, holds } = whereabouts(truck, time), fan = 7 * unit * Math.sqrt((number % 13) / 12);
    trucks[number].setAttribute("cx", at[0] + fan * Math.cos(2.4 * number));
    trucks[number].setAttribute("cy", at[1] + fan * Math.sin(2.4 * number));
    trucks[number].classList.toggle("loaded", holds > 1e-4 * truck.capacity);
  });
  let lacking = 0;
  sites.forEach(({ radius, unmet, title }, site) => {
    const lacks = Math.max(data.demand[site] - held[site], 0);
    lacking += lacks;
    unmet?.setAttribute("r", radius * Math.sqrt(lacks / (data.demand[site] || 1)));
    const state = unmet ? `lacks ${whole(lacks)} of ${whole(data.demand[site])}` : `holds ${whole(held[site])}`;
    title.textContent = `${data.name[site]} ${state}`;
  });
  const known = data.knownFrom.map((moment) => moment !== null && moment <= time);
  roads.forEach((road, number) => road.classList.toggle("known", known[number]));
  clock.textContent = `time ${time.toFixed(1)}: ${whole(lacking)} unmet, ${known.filter(Boolean).length} of ${roads.length} roads known`;
}

let timer = null;
function pause() {
  clearInterval(timer);
  [timer, play.textContent] = [null, "Play"];
}
play.onclick = () => {
  if (timer) return pause();
  if (Number(slider.value) >= data.horizon - 1e-9) slider.value = data.start;
  play.textContent = "Pause";
  timer = setInterval(() => {
    slider.value = Number(slider.value) + (data.horizon - data.start) / (20 * PLAY_SECONDS);
    show();
    if (Number(slider.value) >= data.horizon - 1e-9) pause();
  }, 50);
};
document.getElementById("print").onclick = () => {
  document.body.classList.add("sheets-only");
  window.print();
};
window.onafterprint = () => document.body.classList.remove("sheets-only");

// report.html#t=20 opens at that time.
Object.assign(slider, { min: data.start, max: data.horizon, oninput: show });
slider.value = Number(new URLSearchParams(location.hash.slice(1)).get("t") ?? data.start);
show();
