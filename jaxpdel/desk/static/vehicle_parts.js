// What several views show of a vehicle.

import { html } from "./dom.js";
import { capitalised, ownCells } from "./words.js";

export function contactLine(vehicle) {
  const cell = ([title, text]) =>
    html("span", {}, html("span.hint", {}, `${capitalised(title)} `), text, " ");
  const cells = ownCells(vehicle);
  return cells.length > 0 && html("p.contact", {}, cells.map(cell));
}

/** Show the lines of a day's orders below their heading. Those that `other` lacks are marked. */
export function orderLines(text, other = text) {
  const known = new Set(other.split("\n"));
  const line = (own) => html("li", {}, known.has(own) ? own : html("mark", {}, own));
  return html("ul.order-lines", {}, text.split("\n").slice(1).map(line));
}

export const noneFound = (search) => html("p.hint", {}, `No vehicle matches "${search}".`);
