// Show a modal dialog. All typing happens in one, so that no redraw of the page can disturb it.

import { html, refocus } from "./dom.js";

let dialogsMade = 0;

/**
 * Open a dialog whose content `build` makes from the function that closes it.
 * `onClose` gets what that function was given, or nothing after the Escape key.
 */
export function showDialog(title, build, onClose = () => {}) {
  const [opener, id] = [document.activeElement, `dialog-title-${++dialogsMade}`];
  const dialog = html("dialog", { "aria-labelledby": id }, html("h2", { id }, title));
  const close = (answer) => {
    if (!dialog.isConnected) return;
    dialog.close();
    dialog.remove();
    refocus(opener);
    onClose(answer);
  };
  dialog.addEventListener("close", () => close());
  dialog.append(html("div.dialog-body", {}, build(close)));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
