// The view Plan: start a search, follow it, and accept or discard what it finds.

import { post } from "./api.js";
import { rememberCalls } from "./calls.js";
import { momentText } from "./clock.js";
import { button, html, link, redraw } from "./dom.js";
import { confirmSaved, isSaving, sayRefused, sendAtOnce } from "./entries.js";
import { choiceField, timeField } from "./fields.js";
import { openForm } from "./form.js";
import { moveHorizon } from "./news_forms.js";
import { proposalDetails, proposalSummary } from "./proposal.js";
import { say } from "./status.js";
import { refreshPlanning, store } from "./store.js";
import { percent, sentence } from "./words.js";

const EFFORTS = [[0.2, "Quick"], [1, "Usual"], [5, "Thorough, five times as long"]];
const view = document.getElementById("plan-view");

const isFirstPlan = () => !store.state.has_orders && !store.state.has_log;
const planLabel = () => (isFirstPlan() ? "Make the first plan" : "Plan again");

export function askForPlan() {
  openForm({
    title: planLabel(),
    intro:
      "From when should the plan begin? The clock moves on to that time. " +
      "No orders change until you accept the plan.",
    action: "start_planning",
    submit: "Start planning",
    fields: [timeField(), choiceField("effort", "Search", EFFORTS, { value: 1 })],
    onSaved(answer, versionBefore) {
      if (answer.version !== versionBefore) confirmSaved(answer, versionBefore);
      location.hash = "plan";
    },
  });
}

async function endSearch(action) {
  try {
    await post(action);
    if (action === "discard_plan") say("The new plan is discarded, and no orders have changed");
  } catch (error) {
    sayRefused(error);
  }
  await refreshPlanning();
}

async function accept({ id, vehicles }, version) {
  if (isSaving()) return;
  const answer = await sendAtOnce("accept", { version, id });
  if (!answer) return;
  rememberCalls(vehicles.filter((each) => each.needs_call).map((each) => each.name));
  if (!view.hidden) location.hash = "orders";
}

function invitation({ status, failure }) {
  const { has_orders, outcome, clock } = store.state;
  const outdated = "Something was entered after the last search began, so its plan no longer fits.";
  const end = momentText(clock.horizon);
  return html(
    "div.card.welcome",
    {},
    status === "failed" && html("p.notice.bad", { role: "alert" }, sentence(failure)),
    status === "outdated" && html("p.notice.warn", {}, outdated),
    html(
      "h2",
      {},
      has_orders
        ? `The present orders meet ${percent(outcome.met)} of the needs by ${end}`
        : `The drivers have no orders, and plans reach until ${end}`,
    ),
    html(
      "p",
      {},
      "Enter the reports and the news first. You will see what a new plan changes and gains ",
      "before you accept it.",
    ),
    html(
      "div.buttons",
      {},
      button(planLabel(), askForPlan, { key: "plan", look: "primary" }),
      button("Plan further ahead", moveHorizon),
    ),
  );
}

function progress({ done }) {
  const start = momentText(store.state.clock.now);
  const stop = (pressed) => {
    pressed.textContent = "Stopping…";
    endSearch("stop_planning");
  };
  return html(
    "div.card.welcome",
    {},
    html("h2", { id: "searching" }, `Searching for a plan from ${start}`),
    html("progress", { value: done || null, "aria-labelledby": "searching" }),
    html("p", {}, "Stop ends the search early, with the best plan that it has found so far."),
    html(
      "div.buttons",
      {},
      button("Stop", stop),
      button("Discard", () => endSearch("discard_plan"), { key: "abandon", heir: "plan" }),
    ),
  );
}

function proposal(planning) {
  const { version } = store.state;
  return [
    html(
      "div.card.proposal",
      {},
      proposalSummary(planning),
      html(
        "div.buttons",
        {},
        button("Accept this plan", () => accept(planning, version), { look: "primary" }),
        button("Discard", () => endSearch("discard_plan"), { heir: "plan" }),
        link("See it in full, with a map", "/proposal.html"),
      ),
    ),
    proposalDetails(planning),
  ];
}

export function drawPlan() {
  const { planning } = store;
  const draw = { running: progress, ready: proposal }[planning.status] ?? invitation;
  redraw(view.querySelector(".content"), draw(planning));
  const forScreenReaders = view.querySelector(".unseen");
  forScreenReaders.textContent = planning.status === "ready" ? "The plan is ready." : "";
}

/** Move the bar alone, since a redraw could swallow a click on Stop. */
export function drawProgress() {
  const bar = view.querySelector("progress");
  if (bar && store.planning.done) bar.value = store.planning.done;
}
