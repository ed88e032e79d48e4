// Ask for an entry in a dialog, and keep what was typed until it is saved.

import { OUT_OF_DATE, Refusal } from "./api.js";
import { showDialog } from "./dialog.js";
import { button, html } from "./dom.js";
import { confirmSaved, sayRefused, send } from "./entries.js";
import { Mistake } from "./fields.js";
import { store } from "./store.js";
import { sentence, withFullStop } from "./words.js";

/** Find the field that a refusal names, as "time: ..." does, and call it by its label. */
function asMistake(form, refusal) {
  const [, name, rest] = /^(\w+): (.*)$/s.exec(refusal.message) ?? [];
  const input = name && form.querySelector(`[name="${name}"]`);
  return input && name !== "amounts" ? new Mistake(input, rest) : refusal;
}

function outOfDateText(canRepeat) {
  const { history, edited_outside } = store.state;
  const cause = edited_outside ? "the tables were edited" : "the operation was changed";
  const latest = !edited_outside && history[0] && `The latest entry is "${history[0].text}".`;
  const advice = canRepeat
    ? "If yours still holds, send it again."
    : "Cancel this form, and look at the page again.";
  return [`Nothing was saved, because ${cause} while this form was open.`, latest, advice]
    .filter(Boolean)
    .join(" ");
}

/**
 * Open a form.
 *
 * `values` are sent along with those of the `fields`, to the server's `action`. `refersTo` picks
 * from a state whatever the entry names by number: if the files change under the open form, it may
 * be sent again only while that is the same. The time of an entry that `mayLieAhead` says nothing
 * about the present. `onSaved` replaces the usual confirmation.
 */
export function openForm({
  title,
  intro,
  fields,
  values = {},
  submit = "Save",
  action = "enter",
  refersTo = () => null,
  mayLieAhead = false,
  onSaved = confirmSaved,
}) {
  const meaning = (state) => JSON.stringify([state.goods, state.clock.start, refersTo(state)]);
  const [opened, shown] = [store.state, fields.filter(Boolean)];
  const problem = html("p.notice.bad", { role: "alert", hidden: true });
  const sender = html("button.primary", { type: "submit" }, submit);
  let [version, isSending] = [opened.version, false];

  function complain(form, error) {
    let text = sentence(error.message);
    if (error.status === OUT_OF_DATE) {
      const { state } = store;
      const canRepeat = !state.mistakes.length && meaning(state) === meaning(opened);
      if (canRepeat) version = state.version;
      text = outOfDateText(canRepeat);
    } else {
      const { input, message } = error instanceof Refusal ? asMistake(form, error) : error;
      if (input) text = withFullStop(message);
      input?.setAttribute("aria-invalid", "true");
      input?.focus();
    }
    problem.textContent = text;
    problem.hidden = false;
    problem.scrollIntoView({ block: "nearest" });
  }

  async function save(form, close) {
    problem.hidden = true;
    for (const input of form.elements) input.removeAttribute("aria-invalid");
    try {
      const entry = Object.assign({ version }, values, ...shown.map((field) => field.read()));
      const answer = await send(action, entry);
      if (!answer) return;
      if (!mayLieAhead && "time" in entry) store.lastTyped = entry.time;
      close();
      onSaved(answer, version);
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof Mistake)) throw error;
      if (form.isConnected) complain(form, error);
      else sayRefused(error); // it was closed while the entry was on its way
    }
  }

  const build = (close) => {
    const onsubmit = async (event) => {
      event.preventDefault();
      if (isSending) return;
      sender.setAttribute("aria-disabled", (isSending = true));
      await save(event.target, close).finally(() => {
        sender.setAttribute("aria-disabled", (isSending = false));
      });
    };
    // Typing replaces what a field offers.
    const onfocusin = ({ target }) => target.value === target.defaultValue && target.select();
    return html(
      "form",
      { onsubmit, onfocusin, novalidate: true },
      intro && html("p", {}, intro),
      shown.map((field) => field.element),
      problem,
      html("div.buttons", {}, sender, button("Cancel", () => close())),
    );
  };
  showDialog(title, build);
}
