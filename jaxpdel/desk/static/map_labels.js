// Place the map's labels so that none covers another, or a marker.

import { svg } from "./dom.js";

const HEIGHT = 14;
const GAP = 9;
const LONGEST = 24; // characters
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 12px system-ui, sans-serif";

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

function boxesAround([x, y], width) {
  const [right, left, middle] = [x + GAP, x - GAP - width, x - width / 2];
  const [level, above, below] = [y - HEIGHT / 2, y - GAP - HEIGHT + 1, y + GAP - 1];
  const corners = [
    [right, level], [left, level], [middle, above], [middle, below],
    [right, above], [right, below], [left, above], [left, below],
  ];
  return corners.map(([x, y]) => ({ x, y, width, height: HEIGHT }));
}

/**
 * Label `markers`, each with a `text`, a `look` and its pixels `at`, the most important first.
 * One for which there is no room gets its label when the user zooms in.
 */
export function placeLabels(markers, [width, height]) {
  const taken = markers.map(({ at: [x, y] }) => ({ x: x - 6, y: y - 6, width: 12, height: 12 }));
  const isFree = (box) =>
    box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + HEIGHT <= height &&
    !taken.some((other) => overlap(box, other));
  return markers.flatMap(({ text, at, look, onclick }) => {
    const short = text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text;
    const box = boxesAround(at, ruler.measureText(short).width).find(isFree);
    if (!box) return [];
    taken.push(box);
    return svg("text", { class: `label ${look}`, x: box.x, y: box.y + 11, onclick }, short);
  });
}
