// The view News: the map, a button for each kind of news, and what is left to give and to meet.

import { showDialog } from "./dialog.js";
import { button, html, redraw, table } from "./dom.js";
import { drawMap } from "./map.js";
import * as forms from "./news_forms.js";
import { reportBreakdown } from "./report_forms.js";
import { store } from "./store.js";
import { amountText, goodTitle, number } from "./words.js";

const KINDS = [
  ["Road closed or open", forms.reportRoad],
  ["New village", forms.addVillage],
  ["New stock", forms.addStock],
  ["New need", forms.addNeed],
  ["New vehicle", forms.addVehicle],
  ["Breakdown", reportBreakdown],
  ["Plan further ahead", forms.moveHorizon],
];
const isSome = (amount) => amount > 0.005;

function showSite(site) {
  const line = (title, amounts) => {
    const texts = amounts.flatMap((amount, good) => (isSome(amount) ? amountText(good, amount) : []));
    return html("p", {}, `${title}: ${texts.join(", ") || "nothing"}.`);
  };
  const build = (close) => [
    line("In stock", site.stock),
    line("Still needed", site.unmet),
    html(
      "div.buttons",
      {},
      button("New stock", () => close(forms.addStock)),
      button("New need", () => close(forms.addNeed)),
      button("Close", () => close()),
    ),
  ];
  showDialog(site.name, build, (openForm) => openForm?.(site));
}

function suppliesCard(title, column, whenEmpty) {
  const { sites, goods } = store.state;
  const own = sites.filter((site) => site[column].some(isSome));
  const cells = (amounts) => amounts.map((amount) => (isSome(amount) ? number(amount) : "–"));
  const totals = goods.map((_, good) => own.reduce((sum, site) => sum + site[column][good], 0));
  const rows = [...own.map((site) => [site.name, ...cells(site[column])]), ["Total", ...cells(totals)]];
  return html(
    "div.card.with-total",
    {},
    html("h2", {}, title),
    own.length ? table(["Place", ...goods.map(goodTitle)], rows) : html("p.hint", {}, whenEmpty),
  );
}

function troubledRoads() {
  const roads = store.state.roads.filter(forms.roadCondition);
  const line = (road) =>
    html(
      "li",
      {},
      html("span", {}, html("strong", {}, road.name), `: ${forms.roadCondition(road)}`),
      button("Change", () => forms.reportRoad(road), {
        key: `road ${road.number}`,
        about: road.name,
        look: "quiet",
      }),
    );
  const title = html("h2", {}, "Closed and restricted roads");
  return roads.length > 0 && html("div.card", {}, title, html("ul.entries", {}, roads.map(line)));
}

export function drawNews() {
  const { goods, frame } = store.state;
  redraw(
    document.getElementById("news-kinds"),
    html("div.kinds", {}, KINDS.map(([label, open]) => button(label, () => open()))),
    html("p.hint", {}, `Or click a road or a place${frame ? ", or where a new village lies" : ""}.`),
  );
  drawMap({ onRoad: forms.reportRoad, onSite: showSite, onPoint: forms.addVillage });
  redraw(
    document.querySelector("#news-view .content"),
    troubledRoads(),
    html(
      `div.${goods.length > 3 ? "" : "sides"}`,
      {},
      suppliesCard("Stock left", "stock", "No stock is left."),
      suppliesCard("Needs still open", "unmet", "All needs are met."),
    ),
  );
}
