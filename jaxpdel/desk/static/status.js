// The line at the foot of the page, which confirms each entry or says why it failed.

import { showDialog } from "./dialog.js";
import { button, html, list, redraw } from "./dom.js";
import { sentence, withFullStop } from "./words.js";

const NOTES_SHOWN = 2;
const [bar, line, buttons] = ["status", "status-text", "status-buttons"].map((id) =>
  document.getElementById(id),
);

export function dismiss() {
  bar.className = "";
  redraw(line);
  redraw(buttons);
}

function showNotes(text, notes) {
  showDialog("Notes", (close) => [
    html("p", {}, withFullStop(text)),
    list(notes.map(sentence)),
    html("div.buttons", {}, button("Close", close)),
  ]);
}

/** Say something. The `tone` is "good", "bad" or "plain", and `undo` takes the entry back. */
export function say(text, { tone = "plain", lead, notes = [], undo } = {}) {
  bar.className = tone;
  redraw(
    line,
    html("p", {}, lead && html("strong", {}, `${lead} `), withFullStop(text)),
    notes.slice(0, NOTES_SHOWN).map((note) => html("p.note", {}, sentence(note))),
  );
  redraw(
    buttons,
    notes.length > NOTES_SHOWN && button(`All ${notes.length} notes`, () => showNotes(text, notes)),
    undo && button("Undo", undo, { key: "undo this", heir: "Dismiss" }),
    button("Dismiss", dismiss),
  );
}

// The bar lies over the page, which needs that much room to scroll its end into view.
new ResizeObserver(() => {
  document.documentElement.style.setProperty("--status-height", `${bar.offsetHeight}px`);
}).observe(bar);
