// The view Today: each vehicle with its next stops.

import { durationText, inMinutes, momentText, shortMomentText } from "./clock.js";
import { badge, button, html, redraw } from "./dom.js";
import { sendAtOnce } from "./entries.js";
import { warningsCard } from "./history.js";
import { askForPlan } from "./plan.js";
import { locateVehicle, reportBreakdown, reportRepair, reportStop } from "./report_forms.js";
import { store } from "./store.js";
import { contactLine, findVehicles, noneFound, obstacleNotice } from "./vehicle_parts.js";
import { amountText, counted, isSome, movesText, percent, siteName, withAside } from "./words.js";

const STOPS_AHEAD = 3;
const MINUTES_WORTH_A_WORD = 5;

const view = document.getElementById("today-view");
const search = view.querySelector("input");
const unfolded = new Set(); // the names of the vehicles that show all their stops

function lateness({ expected, planned }, lead = "") {
  const delay = expected - planned;
  if (expected === null || Math.abs(inMinutes(delay)) < MINUTES_WORTH_A_WORD) return null;
  const amount = lead + durationText(Math.abs(delay));
  return delay > 0 ? badge(`${amount} late`, "warn") : badge(`${amount} early`);
}

function whereabouts(vehicle) {
  const last = vehicle.stops.findLast((stop) => stop.is_passed && stop.expected !== null);
  if (last) return `Last at ${siteName(last.site)} (${shortMomentText(last.expected)})`;
  if (vehicle.origin === vehicle.site) return `At ${siteName(vehicle.site)}`;
  const way = `${siteName(vehicle.origin)} to ${siteName(vehicle.site)}`;
  return `On the road from ${way}, ${Math.round(100 * vehicle.share)}% of the way`;
}

function stopButtons(vehicle, stop, isNext) {
  const { version } = store.state;
  const about = `${vehicle.name} at ${siteName(stop.site)}`;
  const key = (what) => `${what} ${vehicle.name} ${stop.row}`;
  const atOnce = (kind) => async (pressed) => {
    if (pressed.ariaDisabled) return;
    pressed.ariaDisabled = "true";
    await sendAtOnce("enter", { version, kind, row: stop.row });
    pressed.ariaDisabled = null;
  };
  const heir = key("form");
  const form = (label, look) =>
    button(label, () => reportStop(vehicle, stop), { key: key("form"), about, look });
  if (stop.is_reported) {
    const options = { key: key("withdraw"), heir, about, look: "quiet" };
    return [form("Change", "quiet"), button("Take back", atOnce("withdraw"), options)];
  }
  if (stop.is_passed) return [form("Change", "quiet")];
  const options = { key: key("report"), heir, about, look: isNext ? "primary" : "" };
  return [
    stop.expected !== null && button("As planned", atOnce("report"), options),
    form("Differently…"),
  ];
}

function shortfalls({ moves }) {
  const differ = moves.filter((move) => isSome(move.expected - move.planned));
  if (!differ.length) return null;
  const planned = differ.map((move) => withAside(amountText(move.good, move.planned), move.limit));
  return html("p.differs", {}, `Planned: ${planned.join(", ")}`);
}

function stopLine(vehicle, { stop, via }, isNext) {
  const isDone = stop.is_passed;
  return html(
    `li.stop.${isDone ? "done" : ""}`,
    {},
    html("span.when", {}, shortMomentText(stop.expected ?? stop.planned)),
    html(
      "div.what",
      {},
      html(
        "p",
        {},
        html("strong", {}, siteName(stop.site)),
        via.length > 0 && !isDone && html("span.via", {}, ` via ${via.map(siteName).join(", ")}`),
        isDone && badge(stop.is_reported ? "Reported" : "Counts as made", "good"),
        stop.expected === null ? badge("Cannot get there", "bad") : isDone && lateness(stop),
      ),
      html("p", {}, movesText(stop.moves, isDone)),
      shortfalls(stop),
    ),
    html("div.buttons", {}, stopButtons(vehicle, stop, isNext)),
  );
}

/** Fold the places that a vehicle only drives through into the stop that follows them. */
function stopsWithWays(vehicle) {
  const stops = [];
  let via = [];
  vehicle.stops.forEach((stop, index) => {
    const isStart = index === 0 && stop.site === vehicle.origin;
    const isEnd = index === vehicle.stops.length - 1 && !isStart;
    if (stop.moves.length || stop.is_reported || isEnd) {
      stops.push({ stop, via });
      via = [];
    } else if (!isStart && !stop.is_passed) via.push(stop.site);
  });
  return stops;
}

function stopList(vehicle) {
  const all = stopsWithWays(vehicle);
  if (!all.length) {
    return html("p.hint", {}, vehicle.in_service ? "It has no orders." : "It gets no orders.");
  }
  const done = all.filter(({ stop }) => stop.is_passed).length;
  const [more, isUnfolded] = [all.length - done - STOPS_AHEAD, unfolded.has(vehicle.name)];
  const toggle = () => {
    if (!unfolded.delete(vehicle.name)) unfolded.add(vehicle.name);
    drawToday();
  };
  const shown = isUnfolded ? all : all.slice(0, done + STOPS_AHEAD);
  const label = isUnfolded ? "Show fewer stops" : `Show ${counted(more, "more stop")}`;
  const options = { key: `more ${vehicle.name}`, about: vehicle.name, look: "quiet" };
  return [
    html("ol", {}, shown.map((each, index) => stopLine(vehicle, each, index === done))),
    more > 0 && button(label, toggle, options),
  ];
}

function vehicleCard(vehicle) {
  const { name, in_service, available_from, cargo } = vehicle;
  const action = (label, open, key) =>
    button(label, () => open(vehicle), { key: `${key} ${name}`, about: name, look: "quiet" });
  const next = vehicle.stops.find((stop) => !stop.is_passed && stop.moves.length);
  const mark = in_service ? next && lateness(next, "Next stop ") : badge("Out of service", "bad");
  return html(
    "article.card.vehicle",
    { "aria-label": name },
    html(
      "div.about",
      {},
      html("h2", {}, vehicle.title, mark),
      contactLine(vehicle),
      html("p", {}, whereabouts(vehicle)),
      in_service && available_from > store.state.clock.now &&
        html("p", {}, `In service from ${shortMomentText(available_from)}`),
      html("p.hint", {}, cargo ? `Carries ${cargo}` : "Empty"),
      html(
        "div.buttons",
        {},
        in_service && action("Where is it now?", locateVehicle, "locate"),
        in_service
          ? action("Broken down", reportBreakdown, "service")
          : action("Repaired", reportRepair, "service"),
      ),
    ),
    html("div.stops", {}, obstacleNotice(vehicle), stopList(vehicle)),
  );
}

function overview({ has_orders, has_log, vehicles, met, outcome, clock }) {
  if (!has_orders) {
    return html(
      "div.card.welcome",
      {},
      html("h2", {}, `The drivers have no orders ${has_log ? "left" : "yet"}`),
      html("p", {}, "Make a plan, look it over and accept it. The stops then show here."),
      button(has_log ? "Plan again" : "Make the first plan", askForPlan, { look: "primary" }),
    );
  }
  const stuck = vehicles.filter((vehicle) => vehicle.obstacle).length;
  return [
    html(
      "p.lead",
      {},
      `These orders meet ${percent(outcome.met)} of the needs by ${momentText(clock.horizon)}.`,
      met > 0 && ` So far ${percent(met)} is booked as met.`,
    ),
    stuck > 0 &&
      html(
        "div.notice.warn.with-button",
        {},
        html("p", {}, `${counted(stuck, "vehicle")} cannot follow the orders to their end.`),
        button("Plan again", askForPlan),
      ),
  ];
}

export function drawToday() {
  const { vehicles, has_orders, warnings } = store.state;
  const places = ({ site, stops }) => [site, ...stops.map((stop) => stop.site)].map(siteName);
  const found = findVehicles(vehicles, search.value, places);
  redraw(
    view.querySelector(".content"),
    overview(store.state),
    !has_orders && warningsCard(warnings), // the first look at the tables is the time to mend them
    found.map(vehicleCard),
    !found.length && noneFound(search.value),
  );
}

search.addEventListener("input", drawToday);
