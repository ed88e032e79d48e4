"use strict";
// What all the scripts share, and the page's long lists and wide tables.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const sheets = [...document.querySelectorAll("#sheets .sheet")];
const PRINT_WIDTH = 690, WIDTH_OF_A_GOOD = 105, WIDTH_BESIDE_THE_GOODS = 370;

function add(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

function addShape(parent, tag, attributes, title) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (title) addShape(element, "title", {}).textContent = title;
  return element;
}

const pen = document.createElement("canvas").getContext("2d");
function textWidth(text, font) {
  pen.font = `${font} system-ui, sans-serif`;
  return pen.measureText(text).width;
}

// A phone also resizes its window while it scrolls, which must not redraw what a finger is on.
function onNewWidth(redraw) {
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth || matchMedia("print").matches) return;
    width = innerWidth;
    redraw();
  });
}

// The lines of a driver's sheet that are stops, in order.
function stopsOf(truck) {
  return [...sheets[truck].querySelectorAll("[data-site]")].map((line, step) => (
    { step: step + 1, site: Number(line.dataset.site), time: Number(line.dataset.time), does: line.cells[3].textContent }
  ));
}

// A few more than the most are not worth a button.
const needsFolding = (count, most) => count > 1.2 * most;

function addUnfoldButton(after, count, unfold) {
  const button = add(after.parentNode, "button", `Show all ${count.toLocaleString("en")}`, { type: "button", className: "unfold" });
  after.after(button);
  button.onclick = () => {
    button.remove();
    unfold();
  };
}

const folded = new Set();
for (const list of document.querySelectorAll("[data-fold]")) {
  const items = [...list.children], rest = items.slice(list.dataset.fold);
  if (!needsFolding(items.length, list.dataset.fold)) continue;
  for (const item of rest) folded.add(item);
  addUnfoldButton(list.closest("table") ?? list, items.length, () => {
    for (const item of rest) {
      folded.delete(item);
      item.classList.remove("folded");
    }
    rest[0].querySelector("a, summary")?.focus({ preventScroll: true });
  });
}

function layOutLists({ forPrint = false } = {}) {
  for (const item of folded) item.classList.toggle("folded", !forPrint);
  for (const table of document.querySelectorAll(".tally")) {
    const goods = table.rows[1].querySelectorAll(".good").length;
    const room = forPrint ? PRINT_WIDTH : table.parentNode.clientWidth;
    table.classList.toggle("cards", room < WIDTH_BESIDE_THE_GOODS + WIDTH_OF_A_GOOD * goods);
  }
}

function printSheets(chosen) {
  byId("to-print")?.remove();
  add(document.body, "div", "", { id: "to-print" }).append(...chosen.map((sheet) => sheet.cloneNode(true)));
  document.body.dataset.print = "sheets";
  window.print();
}

byId("print").onclick = () => printSheets(sheets);
addEventListener("beforeprint", () => {
  for (const call of document.querySelectorAll("#calls details")) call.open = true;
  layOutLists({ forPrint: true });
});
addEventListener("afterprint", () => {
  delete document.body.dataset.print;
  byId("to-print")?.remove();
  layOutLists();
});
onNewWidth(layOutLists);
layOutLists();
