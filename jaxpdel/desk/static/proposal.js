// Compare a new plan with the orders that the drivers hold.

import { momentText } from "./clock.js";
import { folded, html, list, table } from "./dom.js";
import { store } from "./store.js";
import { contactLine, orderLines } from "./vehicle_parts.js";
import { counted, goodTitle, isSome, number, percent, sentence, siteName } from "./words.js";

const NOTICEABLE = 0.001;
const WAITING = "What is lacking, weighed by time and urgency"; // which is the loss
const DRIVERS_UNFOLDED = 12;
const AREAS_UNFOLDED = 40;

const lossChange = ({ before, after }) => (before.loss ? after.loss / before.loss - 1 : 0);

function changeText(change) {
  if (Math.abs(change) < NOTICEABLE) return "The same";
  return `${percent(Math.abs(change))} ${change > 0 ? "more" : "less"}`;
}

function verdict(planning) {
  const change = lossChange(planning);
  if (!store.state.has_orders) return `The plan meets ${percent(planning.after.met)} of the needs`;
  if (Math.abs(change) < NOTICEABLE) return "The new plan is no better than the present orders";
  return change < 0
    ? `The new plan cuts the waiting for relief by ${percent(-change)}`
    : `The new plan adds ${percent(change)} to the waiting for relief`;
}

const paragraph = (text) => html("p", {}, sentence(text));

const figure = (title, value, remark) =>
  html("div", {}, html("dt", {}, title), html("dd", {}, html("strong", {}, value), remark));

export function proposalSummary(planning) {
  const { before, after, vehicles, was_stopped, warnings } = planning;
  const { has_orders, clock } = store.state;
  const otherwise = (text) => has_orders && `${text} with the present orders`;
  const km = (outcome) => `${number(Math.round(outcome.km))} km`;
  const metTitle = `Needs met by ${momentText(clock.horizon)}`;
  const calls = vehicles.filter((each) => each.needs_call).length;
  return [
    html("h2", {}, verdict(planning)),
    was_stopped && html("p.hint", {}, "The search was stopped early. A full one may do better."),
    html(
      "dl.figures",
      {},
      figure(metTitle, percent(after.met), otherwise(percent(before.met))),
      has_orders && figure("Waiting for relief", changeText(lossChange(planning)), WAITING),
      after.km > 0 && figure("Driving", km(after), otherwise(km(before))),
      figure("Drivers to call", number(calls), `of ${vehicles.length}`),
    ),
    warnings.length > 0 && html("div.notice.warn", {}, warnings.map(paragraph)),
  ];
}

function changeOfOrders(change, isOpen) {
  const { vehicles, has_orders } = store.state;
  const vehicle = vehicles.find((each) => each.name === change.name);
  const name = html("strong", {}, vehicle?.title ?? change.name);
  const side = (title, text, other) =>
    html("div", {}, html("h3", {}, title), orderLines(text, other));
  const details = folded(
    `change ${change.name}`,
    html("span.who", {}, name, vehicle && contactLine(vehicle)),
    html(
      "div.sides",
      {},
      has_orders && side("Present orders", change.before, change.after),
      side("New orders", change.after, has_orders ? change.before : change.after),
    ),
  );
  details.open = isOpen;
  return details;
}

function changeList(key, changes, { showsFirst }) {
  const all = changes.map((change, index) => changeOfOrders(change, showsFirst && index === 0));
  const more = all.splice(DRIVERS_UNFOLDED);
  return [all, more.length > 0 && folded(key, `${more.length} more`, more)];
}

function drivers({ vehicles }) {
  const calls = vehicles.filter((each) => each.needs_call);
  const later = vehicles.filter((each) => each.changes && !each.needs_call);
  const same = vehicles.length - calls.length - later.length;
  return html(
    "div.card.changes",
    {},
    html("h2", {}, calls.length ? `Call ${counted(calls.length, "driver")}` : "No call is needed"),
    calls.length > 0 && html("p.hint", {}, "Their orders for the coming day change."),
    changeList("calls", calls, { showsFirst: true }),
    later.length > 0 && [
      html("h2", {}, `${counted(later.length, "change")} can wait`),
      html("p.hint", {}, "These drivers need not hear of it before their next day's orders."),
      changeList("later", later, { showsFirst: false }),
    ],
    same > 0 && html("p.hint", {}, `Nothing changes for ${counted(same, "vehicle")}.`),
  );
}

function areas(planning) {
  const { goods, has_orders } = store.state;
  const cell = (before, after) => {
    if (!isSome(after - before)) return html("span.hint", {}, "same");
    const [tone, sign] = after < before ? ["gain", "+"] : ["setback", "−"];
    return html(`span.${tone}`, {}, sign + number(Math.abs(after - before)));
  };
  const losesOut = ({ before, after }) =>
    after.some((unmet, good) => unmet > before[good] && isSome(unmet - before[good]));
  const losersFirst = planning.areas.toSorted((a, b) => losesOut(b) - losesOut(a));
  const rows = losersFirst.map(({ site, before, after }) => [
    siteName(site),
    ...goods.map((_, good) => cell(before[good], after[good])),
  ]);
  if (!rows.length) return html("p.card", {}, "Every area gets as much as before.");
  const figures = table(["Area", ...goods.map(goodTitle)], rows);
  return html(
    "div.card.areas",
    {},
    html("h2", {}, has_orders ? "Areas that get more or less" : "What the areas get"),
    rows.length > AREAS_UNFOLDED ? folded("areas", counted(rows.length, "area"), figures) : figures,
  );
}

export function proposalDetails(planning) {
  const more = folded("summary", "More about this plan", list(planning.summary.map(sentence)));
  return [drivers(planning), areas(planning), html("div.card", {}, more)];
}
