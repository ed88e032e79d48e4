// Spell numbers, loads and sentences.

import { store } from "./store.js";

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });

export const number = (value) => NUMBERS.format(isSome(value) ? value : 0);
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const withFullStop = (text) => (/[.?!]$/.test(text) ? text : `${text}.`);
export const sentence = (text) => withFullStop(capitalised(text));
export const siteName = (site) => store.state.sites[site].name;
export const withAside = (text, aside) => (aside ? `${text} (${aside})` : text);

/** Tell an amount from the dust that rounding leaves. */
export const isSome = (amount) => Math.abs(amount) >= 0.005;

/** Title a good in a form or a table. An operation may have one good without a name. */
export const goodTitle = ({ name, unit }) => withAside(capitalised(name || "amount"), unit);

export function amountText(good, amount) {
  const { name, unit } = store.state.goods[good];
  return [number(Math.abs(amount)), unit, name].filter(Boolean).join(" ");
}

/** Spell an amount of each good, such as "40 water, 2 tents". */
export const loadText = (amounts) =>
  amounts.flatMap((amount, good) => (isSome(amount) ? amountText(good, amount) : [])).join(", ");

/** Spell what happens at a stop, such as "Unload 40 water, 2 tents". */
export function movesText(moves, isDone) {
  const part = (verb, sign) => {
    const own = moves.filter((move) => Math.sign(move.planned) === sign);
    const amounts = own.map((move) => amountText(move.good, move.expected));
    return own.length ? [`${verb}${isDone ? "ed" : ""} ${amounts.join(", ")}`] : [];
  };
  const parts = [...part("unload", -1), ...part("load", 1)];
  return capitalised(parts.join(", then ") || (isDone ? "passed" : "pass through"));
}
