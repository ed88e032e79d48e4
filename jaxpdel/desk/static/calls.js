// Remember which drivers must hear of the plan that was accepted last, and who has been told.
// This is a checklist in the browser, and no part of the operation's tables.

import { store } from "./store.js";

const KEY = "calls";
const LISTS_KEPT = 10; // so that an undo brings back the list before
const stampOf = (entry) => `${store.state.name} ${entry.number} ${entry.made}`;

let inMemory = []; // serves where the browser allows no storage

function load() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? inMemory;
  } catch {
    return inMemory;
  }
}

function keep(lists) {
  inMemory = lists;
  try {
    localStorage.setItem(KEY, JSON.stringify(lists));
  } catch {
    // The list then lasts until the page is reloaded.
  }
}

/** Find the latest list whose plan has not been undone. */
function standing(lists) {
  const stamps = new Set(store.state.history.map(stampOf));
  return lists.find(({ stamp }) => stamps.has(stamp));
}

export const currentCalls = () => standing(load()) ?? { names: [], leftOver: [], told: [] };

/** Begin the list for the plan just accepted. */
export function rememberCalls(names) {
  const { clock, history } = store.state;
  if (!clock || !history.length) return;
  const [last, { now }] = [currentCalls(), clock];
  // A missing tick means little if the user never ticks, unless no time has passed for any calls.
  const isPending = last.told.length > 0 || last.now === now;
  const covered = [...last.told, ...names];
  const leftOver = isPending ? last.names.filter((name) => !covered.includes(name)) : [];
  const stamp = stampOf(history[0]);
  const calls = { stamp, now, names: [...names, ...leftOver], leftOver, told: [] };
  keep([calls, ...load()].slice(0, LISTS_KEPT));
}

export function markTold(name, isTold) {
  const lists = load();
  const calls = standing(lists);
  if (!calls) return;
  calls.told = [...calls.told.filter((each) => each !== name), ...(isTold ? [name] : [])];
  keep(lists);
}
