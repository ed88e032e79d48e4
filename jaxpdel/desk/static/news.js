// The view News: the map, a button for each kind of news, and what is left to give and to meet.

import { durationText, momentText } from "./clock.js";
import { showDialog } from "./dialog.js";
import { button, html, redraw, table } from "./dom.js";
import { drawMap } from "./map.js";
import * as forms from "./news_forms.js";
import { reportBreakdown } from "./report_forms.js";
import { store } from "./store.js";
import { goodTitle, isSome, loadText, number, siteName } from "./words.js";

const KINDS = [
  ["Road closed or open", forms.reportRoad],
  ["New village", forms.addVillage],
  ["New stock", forms.addStock],
  ["New need", forms.addNeed],
  ["New vehicle", forms.addVehicle],
  ["Breakdown", reportBreakdown],
  ["Plan further ahead", forms.moveHorizon],
];

function showSite(site) {
  const line = (title, amounts) => html("p", {}, `${title}: ${loadText(amounts) || "nothing"}.`);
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
  const rows = own.map((site) => [site.name, ...cells(site[column])]);
  rows.push(["Total", ...cells(totals)]);
  return html(
    "div.card.with-total",
    {},
    html("h2", {}, title),
    html("p.hint", {}, `As booked up to ${momentText(store.state.clock.now)}`),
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

function stillToCome() {
  const { coming } = store.state;
  const line = ({ at, site, kind, every, amounts }) => {
    const what = `${kind === "stock" ? "gets" : "needs"} ${loadText(amounts)}`;
    const again = every ? `, and again every ${durationText(every)}` : "";
    const name = html("strong", {}, siteName(site));
    return html("li", {}, html("span", {}, name, ` ${what} at ${momentText(at)}${again}.`));
  };
  const title = html("h2", {}, "Still to come");
  return coming.length > 0 && html("div.card", {}, title, html("ul.entries", {}, coming.map(line)));
}

export function drawNews() {
  const { goods, frame } = store.state;
  redraw(
    document.getElementById("news-kinds"),
    html("div.kinds", {}, KINDS.map(([label, open]) => button(label, () => open()))),
    html("p.hint", {}, "Or click a road or a place on the map."),
    frame && html("p.hint", {}, "A click on open ground adds a village there."),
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
    stillToCome(),
  );
}
