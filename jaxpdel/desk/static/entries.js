// Send entries to the server one at a time, each with the version that the user was looking at.

import { post, Refusal, UNREACHABLE, UNREPORTED } from "./api.js";
import { showDialog } from "./dialog.js";
import { button, folded, html, list } from "./dom.js";
import { say } from "./status.js";
import { refresh, store } from "./store.js";
import { counted, sentence } from "./words.js";

const KINDS_THAT_KEEP_ROWS = ["report", "withdraw"];
const STOPS_SHOWN = 8;

const waiting = new Set();
let lastSent = Promise.resolve();

export const isSaving = () => waiting.size > 0;
const showWhetherBusy = () => document.querySelector("main").setAttribute("aria-busy", isSaving());

function askAboutUnreported(stops) {
  const more = stops.slice(STOPS_SHOWN);
  const build = (close) => [
    html("p", {}, `Nobody has reported ${counted(stops.length, "stop")} due by then.`),
    list(stops.slice(0, STOPS_SHOWN)),
    more.length > 0 && folded("more stops", `${more.length} more`, list(more)),
    html("p.hint", {}, "If only some were made, cancel and report those under Today first."),
    html(
      "div.buttons",
      {},
      button("Made as planned", () => close("as planned"), { look: "primary" }),
      button("Not made yet", () => close("not yet")),
      button("Cancel", () => close()),
    ),
  ];
  return new Promise((resolve) => {
    // No button gets the focus, or the Enter that sent the form might answer this as well.
    const heading = showDialog("Were these stops made?", build, resolve).querySelector("h2");
    heading.tabIndex = -1;
    heading.focus();
  });
}

async function postAndAsk(action, values) {
  try {
    return await post(action, values);
  } catch (error) {
    if (error.status !== UNREPORTED) throw error;
    const unreported = await askAboutUnreported(error.unreported);
    return unreported ? post(action, { ...values, unreported }) : null;
  }
}

async function sendNow(action, values) {
  try {
    const answer = await postAndAsk(action, values);
    if (!answer) return null;
    const known = new Set(store.state.warnings);
    await refresh();
    // A weight limit, for one, can turn a gap in the tables into something worth a warning.
    answer.notes.unshift(...(store.state.warnings ?? []).filter((warning) => !known.has(warning)));
    // A report moves no row, so the clicks that were made in the meantime still mean the same.
    if (KINDS_THAT_KEEP_ROWS.includes(values.kind)) {
      const { version } = values;
      for (const next of waiting) if (next.version === version) next.version = answer.version;
    }
    return answer;
  } catch (error) {
    if (error instanceof Refusal && error.status !== UNREACHABLE) await refresh();
    throw error;
  } finally {
    waiting.delete(values);
    showWhetherBusy();
  }
}

/** Send an entry and redraw the page. Give the answer, or null if the user has thought again. */
export function send(action, values) {
  const own = { ...values };
  waiting.add(own);
  showWhetherBusy();
  const sent = lastSent.then(() => sendNow(action, own));
  lastSent = sent.catch(() => {});
  return sent;
}

export function confirmSaved({ text, notes, version }, versionBefore) {
  if (version === versionBefore) return say("That changes nothing, so there was nothing to save");
  say(text, { tone: "good", lead: "Saved.", notes, undo: () => undo(version) });
}

export function sayRefused(error) {
  if (!(error instanceof Refusal)) throw error;
  const lead = error.status === UNREACHABLE ? "Not confirmed." : "Not saved.";
  say(sentence(error.message), { tone: "bad", lead });
}

/** Make an entry that needs no form, and say how it went. Give the answer if it was saved. */
export async function sendAtOnce(action, values) {
  try {
    const answer = await send(action, values);
    if (answer) confirmSaved(answer, values.version);
    return answer;
  } catch (error) {
    sayRefused(error);
  }
}

export async function undo(version) {
  if (isSaving()) return;
  try {
    const { text } = await send("undo", { version });
    store.lastTyped = -Infinity; // the time may have been the mistake
    say(text, { tone: "good" });
  } catch (error) {
    sayRefused(error);
  }
}
