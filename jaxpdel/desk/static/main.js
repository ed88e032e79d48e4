// Start the page: show the view that the address names, and redraw it when anything changes.

import { momentText } from "./clock.js";
import { button, html, list, redraw } from "./dom.js";
import { isSaving } from "./entries.js";
import { drawHistory } from "./history.js";
import { drawNews } from "./news.js";
import { drawOrders } from "./orders.js";
import { drawPlan, drawProgress } from "./plan.js";
import { moveClock } from "./report_forms.js";
import { dismiss, say } from "./status.js";
import { isUnreachable, onChange, refresh, store, watch } from "./store.js";
import { drawToday } from "./today.js";
import { sentence } from "./words.js";

const VIEWS = {
  today: drawToday,
  news: drawNews,
  plan: drawPlan,
  orders: drawOrders,
  history: drawHistory,
};
const byId = (id) => document.getElementById(id);
const isUsable = () => Boolean(store.state) && !store.state.mistakes.length;
const currentView = () =>
  Object.keys(VIEWS).find((name) => `#${name}` === location.hash) ?? "today";

function drawNotices() {
  const { state, failure } = store;
  const notice = (tone, title, ...more) =>
    html(`div.notice.${tone}`, {}, html("strong", {}, `${title} `), more);
  const notices = [
    failure &&
      (isUnreachable()
        ? notice("bad", "The desk does not answer.",
          "Every entry that was confirmed is saved. Start jaxpdel desk again, and this page " +
          "carries on if the address is the same.")
        : notice("bad", "The desk cannot read the operation.", sentence(failure.message))),
    state?.mistakes.length > 0 &&
      notice("bad", "The tables have mistakes.",
        "Mend them in your spreadsheet and save it. This page then carries on by itself.",
        list(state.mistakes)),
    isUsable() && state.edited_outside &&
      notice("warn", "The tables were edited outside the desk.", "This page has caught up."),
  ].filter(Boolean);
  // An alert is read out whenever it is replaced.
  const text = notices.map((each) => each.textContent).join("");
  if (text !== byId("notices").textContent) redraw(byId("notices"), notices);
}

function drawFrame() {
  const { state, planning } = store;
  byId("name").textContent = state?.name ?? "";
  if (state) document.title = `${state.name} · Dispatcher's desk`;
  byId("plan-mark").hidden = !["running", "ready"].includes(planning.status);
  redraw(
    byId("clock"),
    isUsable() && [
      html("p", {}, "Booked up to ", html("strong", {}, momentText(state.clock.now))),
      button("Move the clock", moveClock),
    ],
  );
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.hash === `#${currentView()}` ? "page" : null;
  }
}

function draw() {
  drawNotices();
  drawFrame();
  for (const name of Object.keys(VIEWS)) {
    byId(`${name}-view`).hidden = !isUsable() || name !== currentView();
  }
  if (isUsable()) VIEWS[currentView()]();
}

function planningChanged() {
  drawFrame();
  if (currentView() === "plan") draw();
  else if (store.planning.status === "ready") say("The new plan is ready under Plan");
}

function changedElsewhere() {
  if (!store.state.edited_outside) say("This page has caught up with a change in another tab");
  store.lastTyped = -Infinity;
}

const REACTIONS = {
  state: draw,
  connection: drawNotices,
  planning: planningChanged,
  progress: drawProgress,
  elsewhere: changedElsewhere,
};
onChange((what) => REACTIONS[what]());

window.addEventListener("hashchange", () => {
  draw();
  window.scrollTo(0, 0);
  byId(`${currentView()}-view`).querySelector("h1").focus({ preventScroll: true });
});

document.querySelector("nav").addEventListener("click", dismiss);

await refresh();
document.querySelector("main").setAttribute("aria-busy", "false");
watch(isSaving);
