// What several views show of a vehicle.

import { html } from "./dom.js";
import { capitalised } from "./words.js";

/** Show a vehicle's cells in the user's own columns, such as its driver and a phone number. */
export function contactLine(vehicle) {
  const cell = ([title, text]) =>
    html("span", {}, html("span.hint", {}, `${capitalised(title)} `), text, " ");
  const cells = Object.entries(vehicle.own).filter(([, text]) => text);
  return cells.length > 0 && html("p.contact", {}, cells.map(cell));
}

export const obstacleNotice = ({ obstacle }) =>
  obstacle && html("p.notice.bad", {}, `It cannot finish its orders: ${obstacle}.`);

/** Show the lines of a day's orders below their heading. Those that `other` lacks are marked. */
export function orderLines(text, other = text) {
  const known = new Set(other.split("\n"));
  const line = (own) => {
    const [, time, words] = /^(\d[\d:.]* )?(.*)$/s.exec(own);
    const what = html(known.has(own) ? "span" : "mark", {}, words);
    return html("li", {}, time && html("strong", {}, time), html("span", {}, what));
  };
  return html("ul.order-lines", {}, text.split("\n").slice(1).map(line));
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/**
 * Find the vehicles whose name, own cells and `moreTexts` hold every word of a search, whatever the
 * case and the accents. One that has just that name comes first.
 */
export function findVehicles(vehicles, search, moreTexts) {
  const words = plain(search).split(/\s+/);
  const matches = (vehicle) => {
    const texts = [vehicle.title, ...Object.values(vehicle.own), ...moreTexts(vehicle)];
    const all = plain(texts.join(" "));
    return words.every((word) => all.includes(word));
  };
  const isNamed = ({ name, title }) => [name, title].map(plain).includes(plain(search));
  return vehicles.filter(matches).sort((a, b) => isNamed(b) - isNamed(a));
}

export const noneFound = (search) => html("p.hint", {}, `No vehicle matches "${search}".`);
