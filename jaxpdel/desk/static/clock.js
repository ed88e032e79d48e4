// Turn moments into clock times and back. Dates are naive, so all arithmetic is in UTC.

import { store } from "./store.js";
import { number } from "./words.js";

const MINUTE = 60_000;
export const MINUTES_IN_DAY = 24 * 60;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const clock = () => store.state.clock;
const startMinute = () => Date.parse(`${clock().start}Z`) / MINUTE;
const minuteOf = (moment) => Math.round(startMinute() + inMinutes(moment));

export const hasDates = () => Boolean(clock().start);
export const inMinutes = (duration) => (duration * clock().seconds_in_unit) / 60;
export const fromMinutes = (minutes) => (minutes * 60) / clock().seconds_in_unit;

/** Give the number of a moment's day, counted from 1970. */
export const dayOf = (moment) => Math.floor(minuteOf(moment) / MINUTES_IN_DAY);

export const momentOf = (day, minutes) =>
  fromMinutes(day * MINUTES_IN_DAY + minutes - startMinute());

export function dayText(day) {
  const date = new Date(day * MINUTES_IN_DAY * MINUTE);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

export const timeOfDay = (moment) => new Date(minuteOf(moment) * MINUTE).toJSON().slice(-13, -8);

export const momentText = (moment) =>
  hasDates() ? `${dayText(dayOf(moment))} ${timeOfDay(moment)}` : `time ${number(moment)}`;

/** Spell a moment with no more of its date than sets it apart from the day of the clock. */
export function shortMomentText(moment) {
  if (!hasDates()) return number(moment);
  const day = dayOf(moment);
  const daysAhead = day - dayOf(clock().now);
  if (daysAhead > 6) return momentText(moment);
  return daysAhead ? `${dayText(day).slice(0, 3)} ${timeOfDay(moment)}` : timeOfDay(moment);
}

export function durationText(duration) {
  if (!clock().unit) return number(duration);
  const minutes = Math.round(inMinutes(duration));
  const [hours, rest] = [Math.floor(minutes / 60), minutes % 60];
  return [hours && `${hours} h`, rest && `${rest} min`].filter(Boolean).join(" ") || "0 min";
}

/** Read "9", "930", "9:30", "9.30" or "2:15 pm" as minutes since midnight, or give null. */
export function parseTimeOfDay(text) {
  const match = /^(\d{1,2}?)(?:[:.,h ]?(\d\d))?\s*(?:([ap])m?)?$/i.exec(text.trim());
  if (!match) return null;
  const [hour, minute, half] = [Number(match[1]), Number(match[2] ?? 0), match[3]?.toLowerCase()];
  if (minute > 59 || hour * 60 + minute > MINUTES_IN_DAY || (half && hour > 12)) return null;
  return (half ? (hour % 12) + (half === "p" ? 12 : 0) : hour) * 60 + minute;
}

/** The desk has no wall clock, so forms offer the latest moment that it has heard of. */
export const presentMoment = () => Math.max(clock().now, clock().latest_report, store.lastTyped);
