// Build elements. A child that is a string becomes a text node, so users' text is never markup.

const present = (children) =>
  children.flat(Infinity).filter((child) => child || child === 0);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  element.append(...present(children));
  return element;
}

/** Make an element. The tag may carry classes, as in "p.hint". Empty children are left out. */
export function html(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = filled(document.createElement(name), attributes, children);
  if (classes.length) element.classList.add(...classes.filter(Boolean));
  return element;
}

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return filled(element, attributes, children);
}

/**
 * Make a button. Its `key` finds it again after a redraw, and `heir` is the key of the element
 * that gets the focus if it has gone. `about` tells like buttons apart for a screen reader.
 */
export function button(label, action, { key = label, heir, about, look = "" } = {}) {
  const attributes = {
    type: "button",
    "data-key": key,
    "data-heir": heir,
    "aria-label": about && `${label}: ${about}`,
    // The second half of a double click may land on a button that has only just appeared.
    onclick: (event) => event.detail < 2 && action(event.currentTarget),
  };
  return html(`button.${look}`, attributes, label);
}

export const link = (label, href) =>
  html("a", { href, target: "_blank", rel: "noopener", "data-key": href }, label);

export const list = (items) => html("ul", {}, items.map((item) => html("li", {}, item)));

export const folded = (key, summary, ...children) =>
  html("details", {}, html("summary", { "data-key": key }, summary), children);

export const badge = (text, tone = "") => html(`span.badge.${tone}`, {}, text);

/** Make a table of figures. On a phone each cell shows its column's title, so nothing scrolls. */
export function table(titles, rows) {
  const cell = (content, column) => html("td", { "data-title": titles[column + 1] }, content);
  const row = ([name, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, name), cells.map(cell));
  return html(
    `table.${titles.length > 4 ? "wide" : ""}`,
    {},
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", { scope: "col" }, title)))),
    html("tbody", {}, rows.map(row)),
  );
}

const withKey = (key, within = document) =>
  [...within.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)].find(
    (element) => element.getClientRects().length,
  );

/** Focus an element again, or what has taken its place, or else the view's heading. */
export function refocus(element) {
  const { key = "", heir = "" } = element?.dataset ?? {};
  const isThere = element !== document.body && element?.getClientRects().length;
  const target = isThere ? element : (withKey(key) ?? withKey(heir));
  (target ?? document.querySelector("section:not([hidden]) h1"))?.focus({ preventScroll: true });
}

/** Replace an element's content, and keep the focus and whatever was unfolded. */
export function redraw(container, ...children) {
  const focused = container.contains(document.activeElement) && document.activeElement;
  const unfolded = [...container.querySelectorAll("details[open] > summary")];
  const keys = new Set(unfolded.map((summary) => summary.dataset.key));
  container.replaceChildren(...present(children));
  for (const summary of container.querySelectorAll("summary")) {
    if (keys.has(summary.dataset.key)) summary.parentElement.open = true;
  }
  if (focused) refocus(focused);
}
