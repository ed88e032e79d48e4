// The forms for what drivers report: a stop, a position, a breakdown or a repair.

import { momentText, presentMoment, shortMomentText } from "./clock.js";
import * as fields from "./fields.js";
import { openForm } from "./form.js";
import { store } from "./store.js";
import { number, siteName, withAside } from "./words.js";

const SHARES = [
  [0, "It has not set out yet"],
  [0.25, "A quarter of the way"],
  [0.5, "Half way"],
  [0.75, "Three quarters of the way"],
  [0.95, "Nearly there"],
];

/** Pick what the row numbers of a vehicle's stops stand for. */
const routeOf = (vehicle) => (state) =>
  state.vehicles
    .find(({ name }) => name === vehicle.name)
    ?.stops.map(({ row, site, moves }) => [row, state.sites[site].name, moves]);

export function reportStop(vehicle, stop) {
  const amounts = stop.moves.map(({ good, planned, expected }) => {
    const { name, unit } = store.state.goods[good];
    const label = withAside(`${planned > 0 ? "Loaded" : "Unloaded"} ${name}`.trim(), unit);
    return { label, value: Math.abs(expected), hint: `Planned: ${number(Math.abs(planned))}` };
  });
  openForm({
    title: `${vehicle.title} at ${siteName(stop.site)}`,
    intro: `It was planned for ${momentText(stop.planned)}. When did it arrive, and what moved?`,
    values: { kind: "report", row: stop.row },
    fields: [
      fields.timeField(stop.expected ?? presentMoment()),
      amounts.length > 0 && withReportedAmounts(fields.amountsField(amounts), stop),
    ],
    refersTo: routeOf(vehicle),
  });
}

/** An amount that is left out goes back to the plan's, so a correction repeats the earlier ones. */
function withReportedAmounts(field, stop) {
  const earlier = (index) => (stop.is_reported ? Math.abs(stop.moves[index].expected) : null);
  const read = () => ({ amounts: field.read().amounts.map((typed, n) => typed ?? earlier(n)) });
  return { ...field, read };
}

export function locateVehicle(vehicle) {
  const ahead = vehicle.stops.filter((stop) => !stop.is_passed);
  const placeText = ({ site }) => siteName(site);
  const stretchText = (stop) => {
    const before = vehicle.stops[vehicle.stops.indexOf(stop) - 1]?.site ?? vehicle.origin;
    const name = siteName(stop.site);
    return before === stop.site ? `Still waiting at ${name}` : `${siteName(before)} to ${name}`;
  };
  const likely = ahead.find((stop) => stop.expected > presentMoment()) ?? ahead[0];
  // A route may come by a place several times, so the options are told apart by their times.
  const due = ({ expected }) => expected !== null && `due ${shortMomentText(expected)}`;
  const onRoute = (label, textOf) => {
    const options = ahead.map((stop) => [stop.row, withAside(textOf(stop), due(stop))]);
    return fields.choiceField("row", label, options, { value: likely.row });
  };
  const kinds = [
    ["on_route", "On the way to a place on its route"],
    ["report", "At a place on its route"],
    ["at_site", "Somewhere else"],
  ];
  const kind = fields.choiceField("kind", "It is", ahead.length ? kinds : kinds.slice(-1));
  const details = {
    on_route: () => [
      onRoute("Stretch", stretchText),
      fields.choiceField("share", "How far along", SHARES, { value: 0.5 }),
      fields.remark("Its stops before that count as made."),
    ],
    report: () => [
      onRoute("Place", placeText),
      fields.remark("Its stops up to there count as made."),
    ],
    at_site: () => [
      fields.siteField("Place"),
      fields.remark("Its orders after its last report are off, so plan again afterwards."),
    ],
  };
  openForm({
    title: `Where is ${vehicle.title} now?`,
    values: { vehicle: vehicle.name },
    fields: [fields.timeField(), kind, fields.dependingOn(kind, (chosen) => details[chosen]())],
    refersTo: routeOf(vehicle),
  });
}

/** Enter a breakdown of this vehicle, or of one that the form asks for. */
export function reportBreakdown(vehicle) {
  const running = fields.byName(store.state.vehicles.filter((each) => each.in_service));
  openForm({
    title: vehicle ? `${vehicle.title} has broken down` : "A vehicle has broken down",
    intro:
      "Its cargo stays where it stands, for others to fetch. If it is not where its orders " +
      'would have it, use "Where is it now?" first. The clock moves on to this time.',
    values: { kind: "breakdown", vehicle: vehicle?.name },
    fields: [
      !vehicle && fields.choiceField("vehicle", "Vehicle", running, { prompt: "Choose one" }),
      fields.timeField(),
    ],
  });
}

export function reportRepair(vehicle) {
  openForm({
    title: `${vehicle.title} is repaired`,
    intro: "From when can it drive? It gets orders when you plan again.",
    values: { kind: "repair", vehicle: vehicle.name },
    fields: [fields.timeField()],
    mayLieAhead: true,
  });
}

export function moveClock() {
  openForm({
    title: "Move the clock",
    intro:
      "This books the stops up to that time into the tables and the log. " +
      "Nothing earlier can be entered afterwards, unless you undo it.",
    values: { kind: "book" },
    fields: [fields.timeField()],
  });
}
