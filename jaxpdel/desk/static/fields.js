// The fields of forms. Each has an `element`, and `read` gives its part of the entry.

import * as clock from "./clock.js";
import { html } from "./dom.js";
import { store } from "./store.js";
import { goodTitle, withAside } from "./words.js";

const DAYS_OFFERED = { beyondHorizon: 30, atMost: 400 };
let fieldsMade = 0;

/** Something typed that cannot be read, with the `input` that holds it. */
export class Mistake extends Error {
  constructor(input, message) {
    super(`${input.labels[0].textContent}: ${message}`);
    this.input = input;
  }
}

function labelled(label, input, hint) {
  input.id = `field-${++fieldsMade}`;
  if (hint) input.setAttribute("aria-describedby", `${input.id}-hint`);
  const help = hint && html("p.hint", { id: `${input.id}-hint` }, hint);
  return html("div.field", {}, html("label", { for: input.id }, label), input, help);
}

const textInput = (name, value, inputmode) =>
  html("input", { name, value, inputmode, autocomplete: "off", maxlength: 200 });

const select = (name, options, chosen) =>
  html(
    "select",
    { name },
    options.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );

const typedNumber = (value) => (value == null ? "" : String(Number(value.toFixed(6))));

function readNumber(input, isOptional) {
  const text = input.value.replace(/\s/g, "").replace("−", "-");
  if (!text && isOptional) return null;
  if (/^-?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const [whole, decimal] = ["", "."].map((mark) => text.replace(",", mark));
    throw new Mistake(input, `type either ${whole} or ${decimal}`);
  }
  if (!/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) throw new Mistake(input, "type a number");
  return Number(text.replace(",", "."));
}

export function textField(name, label, { value, hint, isOptional } = {}) {
  const input = textInput(name, value);
  const read = () => {
    if (!isOptional && !input.value.trim()) throw new Mistake(input, "fill this in");
    return { [name]: input.value };
  };
  return { element: labelled(label, input, hint), input, read };
}

export function numberField(name, label, { value, hint, isOptional, isSigned } = {}) {
  // A phone's pad of decimals has no minus sign.
  const input = textInput(name, typedNumber(value), isSigned ? "text" : "decimal");
  const read = () => {
    const number = readNumber(input, isOptional);
    if (number < 0 && !isSigned) throw new Mistake(input, "cannot be below 0");
    return { [name]: number };
  };
  return { element: labelled(label, input, hint), input, read };
}

/** Take a duration in minutes, or as a plain number where times have no unit. */
export function durationField(name, label, options) {
  const { unit } = store.state.clock;
  const field = numberField(name, withAside(label, unit && "minutes"), options);
  const read = () => {
    const typed = field.read()[name];
    return { [name]: unit && typed ? clock.fromMinutes(typed) : typed };
  };
  return { ...field, read };
}

/** Offer `options`, which are pairs of a value and its text. A `prompt` forces a choice. */
export function choiceField(name, label, options, { value, hint, prompt } = {}) {
  const all = prompt && value == null ? [[undefined, prompt], ...options] : options;
  const chosen = all.findIndex(([own]) => own === value);
  const input = select(name, all.map(([, text], index) => [index, text]), chosen);
  const current = () => all[input.value]?.[0];
  const read = () => {
    if (current() === undefined) throw new Mistake(input, "choose one");
    return { [name]: current() };
  };
  return { element: labelled(label, input, hint), input, current, read };
}

export const byName = (items) =>
  items
    .map(({ name }) => [name, name])
    .sort(([a], [b]) => a.localeCompare(b, undefined, { numeric: true }));

export const siteField = (label, value) =>
  choiceField("site", label, byName(store.state.sites), { value, prompt: "Choose a place" });

/** Set fields side by side. */
export function row(...fields) {
  return {
    element: html("div.fields", {}, fields.map((field) => field.element)),
    read: () => Object.assign({}, ...fields.map((field) => field.read())),
  };
}

/** Show the fields that `build` makes for the value of a choice, and again when that changes. */
export function dependingOn(choice, build) {
  const element = html("div.dependent");
  let fields;
  const show = () => {
    fields = choice.current() === undefined ? [] : build(choice.current()).filter(Boolean);
    element.replaceChildren(...fields.map((field) => field.element));
  };
  choice.input.addEventListener("change", show);
  show();
  return { element, read: () => Object.assign({}, ...fields.map((field) => field.read())) };
}

export const remark = (text) => ({ element: html("p.hint", {}, text), read: () => ({}) });

/** Take several amounts, each with a `label` and perhaps a `value`. One left as it was is null. */
export function amountsField(amounts) {
  const fields = amounts.map(({ label, ...options }) =>
    numberField("amounts", label, { ...options, isOptional: options.value == null }),
  );
  const amountOf = ({ input, read }) =>
    input.value === input.defaultValue ? null : read().amounts;
  return { element: row(...fields).element, read: () => ({ amounts: fields.map(amountOf) }) };
}

export function goodsField() {
  return amountsField(store.state.goods.map((good) => ({ label: goodTitle(good) })));
}

function daysAround(moment) {
  const { now, horizon } = store.state.clock;
  const first = clock.dayOf(now);
  const last = clock.dayOf(Math.max(now, horizon ?? now)) + DAYS_OFFERED.beyondHorizon;
  const length = Math.min(last - first, DAYS_OFFERED.atMost);
  const days = new Set([...Array.from({ length }, (_, n) => first + n), clock.dayOf(moment)]);
  return [...days].map((day) => [day, clock.dayText(day)]);
}

function plainTimeField(value) {
  const { unit, now } = store.state.clock;
  const shown = Math.max(Number(value.toFixed(2)), 0);
  const hint = `Everything is booked up to ${clock.momentText(now)}.`;
  const field = numberField("time", withAside("Time", unit), { value: shown, hint });
  const read = () => {
    if (field.input.value === field.input.defaultValue) return { time: value };
    // The drivers' orders count in hours and minutes from the start.
    const [, hours, minutes] = (unit && /^(\d+):([0-5]\d)$/.exec(field.input.value.trim())) || [];
    return hours ? { time: clock.fromMinutes(60 * hours + Number(minutes)) } : field.read();
  };
  return { ...field, read };
}

function clockTimeField(value) {
  const input = textInput("time", clock.timeOfDay(value), "numeric");
  const day = choiceField("day", "Day", daysAround(value), { value: clock.dayOf(value) });
  const read = () => {
    const minutes = clock.parseTimeOfDay(input.value);
    if (minutes === null) throw new Mistake(input, "type a time of day, such as 14:30 or 1430");
    const time = clock.momentOf(day.current(), minutes);
    // The form shows whole minutes, which must not shift a moment that was left as it is.
    return { time: clock.momentText(time) === clock.momentText(value) ? value : time };
  };
  const time = labelled("Time", input, "Type 930 for 09:30.");
  return { element: html("div.fields", {}, time, day.element), input, read };
}

/** Take a moment: a time of day and a day, or a plain number where there are no dates. */
export function timeField(value = clock.presentMoment()) {
  return clock.hasDates() ? clockTimeField(value) : plainTimeField(value);
}
