// What the page knows of the operation, and how it keeps that up to date.

import { get, Refusal, UNREACHABLE } from "./api.js";

export const store = {
  state: null,
  planning: { status: "none" },
  failure: null, // why the server's last answer is missing
  lastTyped: -Infinity, // the latest moment at which the user said that something happened
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);
const changed = (what) => listeners.forEach((listener) => listener(what));

function noteFailure(failure) {
  if (failure?.message === store.failure?.message) return;
  store.failure = failure;
  changed("connection");
}

// Reads take turns, so that a slow old answer never replaces a newer one.
let lastRead = Promise.resolve();
function inTurn(read) {
  const attempt = async () => {
    try {
      await read();
      noteFailure(null);
    } catch (error) {
      if (!(error instanceof Refusal)) reportError(error);
      else noteFailure(error);
    }
  };
  return (lastRead = lastRead.then(attempt));
}

async function readState() {
  const state = await get("state");
  store.planning = state.mistakes.length ? { status: "none" } : await get("planning");
  store.state = state;
  changed("state");
}

async function readPlanning() {
  const [before, planning] = [store.planning, await get("planning")];
  store.planning = planning;
  if (planning.status !== before.status || planning.id !== before.id) changed("planning");
  else if (planning.status === "running") changed("progress");
}

export const refresh = () => inTurn(readState);
export const refreshPlanning = () => inTurn(readPlanning);
export const isUnreachable = () => store.failure?.status === UNREACHABLE;

/** Look for changes from other tabs and from spreadsheets, unless this tab `isSaving`. */
export function watch(isSaving) {
  const look = async () => {
    const version = await get("version");
    if (isSaving()) return;
    // A desk that was started again has lost its search, though the files are the same.
    if (version !== store.state?.version || store.failure) {
      const isNews = store.state && version !== store.state.version;
      await readState();
      if (isNews) changed("elsewhere");
    } else if (store.planning.status !== "ready" && !store.state.mistakes.length) {
      await readPlanning();
    }
  };
  const BEAT = 400; // milliseconds
  const BEATS_AT_REST = 5;
  const beat = async (count) => {
    if (store.planning.status === "running" || count % BEATS_AT_REST === 0) await inTurn(look);
    setTimeout(beat, BEAT, count + 1);
  };
  beat(1);
}
