// Where the vehicles are at the slider's time, and how the sites then stand.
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
  // At the end the map shows the outcome, which a crowd of parked vehicles would hide.
  map.classList.toggle("at-the-end", atTheEnd() && view.dots.length > 1);
  for (const [number, dot] of view.dots) {
    // Trucks in one place fan out a little, so that a convoy does not look like one truck.
    const { place, loaded } = whereabouts(data.trucks[number], time), [x, y] = view.at(place);
    const fan = view.dots.length > 1 ? 7 * view.unit * Math.sqrt((number % 13) / 12) : 0;
    dot.setAttribute("cx", x + fan * Math.cos(2.4 * number));
    dot.setAttribute("cy", y + fan * Math.sin(2.4 * number));
    dot.classList.toggle("loaded", Boolean(loaded));
  }
  // The outcome also counts the needs that have lapsed, as the table of areas does.
  const outcome = atTheEnd() && data.end === data.horizon ? data.outcome : null;
  let lacking = 0, needed = 0;
  view.sites.forEach(({ radius, unmet, shape }, site) => {
    const spare = held[site].map((amount, good) => amount - demand[site][good]), says = [];
    if (unmet) {
      const [needs, lacks] = outcome?.[site] ?? [demand[site], spare.map((amount) => Math.max(-amount, 0))].map(byWorth);
      [lacking, needed] = [lacking + lacks, needed + needs];
      unmet.setAttribute("r", radius * Math.sqrt(lacks / (Math.max(wanted[site], needs) || 1)));
      says.push(wanted[site] && !needs ? "needs nothing yet" : `lacks ${whole((100 * lacks) / (needs || 1))}%`);
    }
    if (data.changes && (isDepot(site) || hubs.has(site))) {
      const stock = spare.flatMap((amount, good) => (amount > 0.05 ? [amount.toLocaleString("en", { maximumFractionDigits: 1 }), data.units[good], data.goods[good]].filter(Boolean).join(" ") : []));
      shape.classList.toggle("bare", !stock.length);
      says.push(`holds ${stock.join(", ") || "no stock"}`);
    }
    if (says.length) shape.firstChild.textContent = withRules(`${data.name[site]} ${says.join(" and ")}`, data.rules[site]);
  });
  const known = view.lines.filter((line, road) => line?.classList.toggle("known", (roads.knownFrom[road] ?? Infinity) <= time));
  const unmet = several ? `${whole((100 * lacking) / (needed || 1))}%` : whole(lacking / (data.worth[0] || 1));
  byId("clock").textContent = `${timeText(time)}: ${unmet} unmet, ${known.length} of ${view.lines.filter(Boolean).length} roads known`;
}
