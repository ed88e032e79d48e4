// The view History: every entry that stands, of which the latest can be undone.

import { button, folded, html, link, list, redraw } from "./dom.js";
import { undo } from "./entries.js";
import { store } from "./store.js";
import { counted, sentence, withFullStop } from "./words.js";

const MADE = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  hour: "2-digit",
  minute: "2-digit",
});

export function warningsCard(warnings) {
  if (!warnings.length) return null;
  const title = `${counted(warnings.length, "warning")} about the tables`;
  return html("div.card", {}, folded("warnings", title, list(warnings.map(sentence))));
}

export function drawHistory() {
  const { history, version, has_log, warnings } = store.state;
  const line = ({ text, made }, index) =>
    html(
      "li",
      {},
      html(
        "div",
        {},
        html("p", {}, withFullStop(text)),
        html("p.hint", {}, `Entered ${MADE.format(new Date(made))}`),
      ),
      index === 0 && button("Undo", () => undo(version), { key: "undo latest", about: text }),
    );
  redraw(
    document.querySelector("#history-view .content"),
    html(
      "p.lead",
      {},
      history.length
        ? "Every entry is saved in your tables. Undo takes them back one by one, the latest first. "
        : "Nothing has been entered yet. ",
      has_log && link("Compare planned and delivered", "/review.html"),
    ),
    history.length > 0 && html("ol.card.entries", {}, history.map(line)),
    warningsCard(warnings),
  );
}
