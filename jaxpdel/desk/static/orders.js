// The view Orders: each driver's day in full, to copy into a message or to print.

import { currentCalls, markTold } from "./calls.js";
import { badge, button, html, link, redraw } from "./dom.js";
import { say } from "./status.js";
import { store } from "./store.js";
import {
  contactLine,
  findVehicles,
  noneFound,
  obstacleNotice,
  orderLines,
} from "./vehicle_parts.js";
import { counted } from "./words.js";

const NAMES_SHOWN = 12;
const view = document.getElementById("orders-view");
const search = view.querySelector("input");

async function copy(vehicle) {
  try {
    await navigator.clipboard.writeText(vehicle.orders);
    say(`The orders of ${vehicle.title} are copied, ready to paste`, { tone: "good" });
  } catch {
    say("The browser would not copy. Select the text, and copy it yourself", { tone: "bad" });
  }
}

function printSheets(only) {
  for (const sheet of view.querySelectorAll(".sheet")) {
    sheet.classList.toggle("unprinted", Boolean(only) && sheet !== only);
  }
  window.print();
}

function toldBox(name, isTold) {
  const onchange = ({ target }) => {
    markTold(name, target.checked);
    drawOrders();
  };
  const box = { type: "checkbox", checked: isTold, "data-key": `told ${name}`, onchange };
  return html("label.check", {}, html("input", box), "Driver told");
}

function sheet(vehicle, calls) {
  const { name, orders } = vehicle;
  const [needsCall, isTold] = [calls.names.includes(name), calls.told.includes(name)];
  const mark = isTold ? badge("Told", "good") : badge("Call", "warn");
  const options = (what) => ({ key: `${what} ${name}`, about: name });
  return html(
    "article.card.sheet",
    { "aria-label": name },
    html("h2", {}, vehicle.title, needsCall && mark),
    contactLine(vehicle),
    obstacleNotice(vehicle),
    html("p.hint", {}, orders.split("\n")[0]),
    orderLines(orders),
    html(
      "div.buttons",
      {},
      button("Copy", () => copy(vehicle), options("copy")),
      button("Print", (pressed) => printSheets(pressed.closest(".sheet")), options("print")),
      needsCall && toldBox(name, isTold),
    ),
  );
}

function whomToCall({ names, leftOver, told }, running) {
  const due = running.map(({ name }) => name).filter((name) => names.includes(name));
  const left = due.filter((name) => !told.includes(name));
  if (!due.length) return null;
  if (!left.length) return html("p.notice.good", {}, "Every driver with new orders has been told.");
  const more = left.length > NAMES_SHOWN ? ` and ${left.length - NAMES_SHOWN} more` : "";
  return html(
    "p.notice.warn",
    {},
    html("strong", {}, `Call ${counted(left.length, "driver")}: `),
    `${left.slice(0, NAMES_SHOWN).join(", ")}${more}.`,
    left.some((name) => leftOver.includes(name)) &&
      " That includes those who are not marked as told of the plan before.",
    due.length < running.length && " The others need no call.",
  );
}

export function drawOrders() {
  const { vehicles, has_orders } = store.state;
  const content = view.querySelector(".content");
  search.hidden = !has_orders;
  if (!has_orders) {
    const plan = html("a", { href: "#plan" }, "Make a plan");
    return redraw(content, html("p.card", {}, "There are no orders. ", plan, " and accept it."));
  }
  const [calls, running] = [currentCalls(), vehicles.filter((vehicle) => vehicle.in_service)];
  const rank = ({ name }) => (calls.names.includes(name) ? 0 : 1);
  const callsFirst = running.toSorted((a, b) => rank(a) - rank(b));
  const found = findVehicles(callsFirst, search.value, ({ orders }) => [orders]);
  redraw(
    content,
    whomToCall(calls, running),
    html(
      "div.buttons.documents",
      {},
      button(search.value.trim() ? "Print these sheets" : "Print all sheets", () => printSheets()),
      link("The whole plan as a page", "/orders.html"),
      link("The whole plan as a workbook", "/dispatch.xlsx"),
    ),
    html("div.sheets", {}, found.map((vehicle) => sheet(vehicle, calls))),
    !found.length && noneFound(search.value),
  );
}

search.addEventListener("input", drawOrders);
window.addEventListener("afterprint", () => {
  for (const each of view.querySelectorAll(".unprinted")) each.classList.remove("unprinted");
});
