// The names on the map, and its scale.
const MOST_LABELS = 80, MOST_STEPS_IN_A_LABEL = 4, LINE_HEIGHT = 13, LONGEST_SCALE = 130;
const ROUND_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

function stepsText(steps) {
  return steps.slice(0, MOST_STEPS_IN_A_LABEL).join(", ") + (steps.length > MOST_STEPS_IN_A_LABEL ? "…" : "");
}

// `steps` has the numbers of a followed vehicle's stops at each site.
function drawLabels(at, sites, named, steps) {
  const overlap = (a, b) => Math.abs(a.x - b.x) < a.half + b.half && Math.abs(a.y - b.y) < a.height + b.height;
  const marks = named.map((site) => {
    const [x, y] = at(data.place[site]), size = isDepot(site) ? 8 : sites[site].radius;
    return { site, x, y, half: size, height: size };
  });
  const taken = [], mayCover = (site) => isDepot(site) || named.length <= MOST_LABELS;
  for (const mark of [...marks].sort((a, b) => isDepot(b.site) - isDepot(a.site)).slice(0, MOST_LABELS)) {
    const { site } = mark, numbers = steps ? `${stepsText(steps.get(site))} ` : "";
    const half = (textWidth(numbers, "700 12px") + textWidth(data.name[site], isDepot(site) ? "700 12px" : "12px")) / 2 + 2;
    const aside = mark.half + half + 2, above = mark.height + LINE_HEIGHT / 2 + 2;
    const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.8, -1], [-0.8, -1], [0.8, 1], [-0.8, 1]];
    const places = sides
      .map(([across, down]) => ({ x: mark.x + across * aside, y: mark.y + down * above, half, height: LINE_HEIGHT / 2 }))
      .map((place) => ({ ...place, x: Math.min(Math.max(place.x, half), map.clientWidth - half) }))
      .filter((place) => !taken.some((other) => overlap(place, other)));
    const place = places.find((own) => !marks.some((other) => overlap(own, other))) ?? (mayCover(site) && places[0]);
    if (!place) continue; // its name still shows on hover
    taken.push(place);
    const label = draw("text", { x: place.x, y: place.y + 4, class: isDepot(site) ? "strong" : "" });
    if (numbers) addShape(label, "tspan", { class: "step" }).textContent = numbers;
    label.append(data.name[site]);
  }
}

function roundDown(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return Number(([5, 2, 1].find((digit) => digit * power <= most) * power).toPrecision(1));
}

// A map without coordinates is laid out from the road times, so its scale is a time.
function drawScale(at) {
  const { km, time } = data.scale, perPixel = (km ?? time) / (at([1, 0])[0] - at([0, 0])[0]);
  if (!(perPixel > 0)) return;
  let length = roundDown(LONGEST_SCALE * perPixel), text = length < 1 ? `${1000 * length} m` : `${length} km`;
  if (time) {
    const round = data.clock.unit ? ROUND_MINUTES.map((minutes) => (60 * minutes) / data.clock.unit) : [];
    length = round.findLast((own) => own <= LONGEST_SCALE * perPixel) ?? length;
    const [hours, minutes] = hoursAndMinutes(length);
    text = `a driving time of about ${hours ? `${hours} h` : minutes ? `${minutes} min` : length}`;
  }
  const y = map.clientHeight - 10;
  draw("path", { class: "scale-bar", d: `M12 ${y - 5}V${y}h${length / perPixel}v-5` });
  draw("text", { class: "scale", x: 12, y: y - 9 }).textContent = text;
}
