// The forms for news of roads, places, supplies and the fleet.

import { durationText, fromMinutes, MINUTES_IN_DAY, momentText } from "./clock.js";
import * as fields from "./fields.js";
import { openForm } from "./form.js";
import { store } from "./store.js";
import { capitalised, number, withAside } from "./words.js";

/** Say what keeps vehicles off a road, or give "" if nothing does. */
export function roadCondition({ open, max_weight, allows }) {
  if (!open) return "closed";
  const limits = [max_weight && `up to ${number(max_weight)} t`, allows && `only for ${allows}`];
  return limits.filter(Boolean).join(", ");
}

function limitFields(road) {
  const types = [...new Set(store.state.vehicles.map(({ type }) => type))].filter(Boolean);
  return [
    fields.numberField("max_weight", "Weight limit (t)", {
      value: road.max_weight,
      hint: "Leave it empty for no limit.",
      isOptional: true,
    }),
    (types.length > 0 || road.allows) &&
      fields.textField("allows", "Only for these types of vehicle", {
        value: road.allows,
        hint: `The fleet has: ${types.join(", ") || "no types"}. Leave it empty for all.`,
        isOptional: true,
      }),
  ];
}

function roadNewsFields(road) {
  if (!road.open) {
    const hint = road.drive ? `Leave it empty to keep ${durationText(road.drive)}.` : undefined;
    return [
      fields.choiceField("kind", "The road is", [["reopen", "Open again"]]),
      fields.durationField("drive", "Driving time", { hint, isOptional: road.drive > 0 }),
    ];
  }
  const kinds = [
    ["close", "Closed"],
    ["restrict", "Open with limits, or with none"],
    ["reopen", "Slower or quicker than we thought"],
  ];
  const kind = fields.choiceField("kind", "The road is", kinds);
  const hint = `It counts as ${durationText(road.drive)} now.`;
  const details = {
    close: () => [],
    restrict: () => limitFields(road),
    reopen: () => [fields.durationField("drive", "Driving time", { hint })],
  };
  return [kind, fields.dependingOn(kind, (chosen) => details[chosen]())];
}

/** Enter news of this road, or of one that the form asks for. */
export function reportRoad(chosen) {
  const { roads } = store.state;
  const options = roads
    .map((road) => [road.number, withAside(road.name, roadCondition(road))])
    .sort(([, a], [, b]) => a.localeCompare(b));
  const prompt = "Choose a road";
  const road = fields.choiceField("road", "Road", options, { value: chosen?.number, prompt });
  openForm({
    title: "News of a road",
    intro: "The clock moves on to the time of the news, so enter any earlier reports first.",
    fields: [
      road,
      fields.dependingOn(road, (own) => roadNewsFields(roads.find((each) => each.number === own))),
      fields.timeField(),
    ],
    refersTo: (state) => state.roads.map((each) => [each.number, each.name]),
  });
}

export function addStock(site) {
  openForm({
    title: "New stock",
    intro: "Enter what has come, or when it will. It adds to the stock that is there.",
    values: { kind: "stock" },
    fields: [fields.siteField("Place", site?.name), fields.goodsField(), fields.timeField()],
    mayLieAhead: true,
  });
}

export function addNeed(site) {
  openForm({
    title: "New need",
    intro: "Enter what a place needs on top of what it has asked for so far.",
    values: { kind: "need" },
    fields: [fields.siteField("Place", site?.name), fields.goodsField(), fields.timeField()],
    mayLieAhead: true,
  });
}

/** Enter a new village, at a point of the map or at coordinates that the form asks for. */
export function addVillage({ lat, lon } = {}) {
  const isOnMap = Boolean(store.state.frame);
  const sites = fields.byName(store.state.sites);
  const degrees = (name, label, value) =>
    fields.numberField(name, label, { value: value && Number(value.toFixed(4)), isSigned: true });
  openForm({
    title: "New village",
    intro: "Enter its name, what it needs, and the road that leads there.",
    values: { kind: "village" },
    fields: [
      fields.textField("name", "Name"),
      fields.goodsField(),
      isOnMap && fields.row(degrees("lat", "Latitude", lat), degrees("lon", "Longitude", lon)),
      isOnMap
        ? fields.choiceField("near", "Road from", [[null, "The nearest place"], ...sites])
        : fields.choiceField("near", "Road from", sites, { prompt: "Choose a place" }),
      fields.durationField("drive", "Driving time", {
        hint: isOnMap && "Leave it empty for a guess.",
        isOptional: isOnMap,
      }),
      fields.numberField("urgency", "Urgency", {
        hint: "At 2, its wait counts twice as much as at 1.",
        value: 1,
      }),
      fields.timeField(),
    ],
    mayLieAhead: true,
  });
}

/** Ask for the user's own columns. All are sent, or the other vehicle's driver would be copied. */
function ownColumnsField(vehicles) {
  const titles = [...new Set(vehicles.flatMap(({ own }) => Object.keys(own)))];
  const inputs = titles.map((title) =>
    fields.textField("own", capitalised(title), { isOptional: true }),
  );
  const read = () => ({
    own: Object.fromEntries(titles.map((title, index) => [title, inputs[index].read().own])),
  });
  return titles.length > 0 && { element: fields.row(...inputs).element, read };
}

export function addVehicle() {
  const { vehicles, weight_unit, volume_unit } = store.state;
  const hint = "It gets that vehicle's type, speed and limits.";
  const like = fields.choiceField("like", "It is like", fields.byName(vehicles), { hint });
  const sizeFields = (name) => {
    const { capacity, volume } = vehicles.find((each) => each.name === name);
    const sizes = [
      ["capacity", withAside("Capacity", weight_unit), capacity],
      ["volume", withAside("Volume", volume_unit), volume],
    ];
    const field = ([key, label, value]) =>
      fields.numberField(key, label, { value, isOptional: true });
    return [fields.row(...sizes.filter(([, , value]) => value).map(field))];
  };
  openForm({
    title: "New vehicle",
    intro: "It joins the fleet empty, and gets orders when you plan again.",
    values: { kind: "vehicle" },
    fields: [
      fields.row(fields.textField("name", "Name"), fields.siteField("Place")),
      like,
      fields.dependingOn(like, sizeFields),
      ownColumnsField(vehicles),
      fields.timeField(),
    ],
    mayLieAhead: true,
  });
}

export function moveHorizon() {
  const { horizon, now } = store.state.clock;
  openForm({
    title: "Plan further ahead",
    intro: `Plans now end at ${momentText(horizon)}. Until when should they reach?`,
    values: { kind: "horizon" },
    fields: [fields.timeField(Math.max(horizon, now) + fromMinutes(MINUTES_IN_DAY))],
    mayLieAhead: true,
  });
}
