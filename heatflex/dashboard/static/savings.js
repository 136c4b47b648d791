// The estimated saving: what control has saved, and what shadow mode would have. The two are never added.

import { byId, fill, fillTable, tell, tile } from "./dom.js";
import { calendar, number } from "./format.js";
import { draw } from "./plots.js";

const DAY_MS = 86400000;
const LEAST_DAYS = 7;
const REAL = {
  key: "saving",
  name: "Saved",
  role: "tank",
  note: "Against a thermostat that is simulated alongside, on the heat that the house really took.",
};
const SHADOW = {
  key: "shadow_saving",
  name: "Would have saved",
  role: "price",
  note:
    "In shadow mode two copies of this home are simulated on its real prices and weather: heatflex runs one, and a thermostat the other. " +
    "They follow the site file exactly, which a real home does not.",
};
const COST = { key: "cost", name: "Cost", role: "pump" }; // stands in where a site has no estimate
const METHOD = "Heat in the tank counts when it is used, so a single day can be negative. Income from offers is not included.";
const NO_BILL = "The cost covers what heatflex has commanded or metered, and is no bill.";

function columns(heading, kinds, format) {
  const money = (name, key) => ({ heading: name, unit: format.currency, cell: (row) => number(row[key], 2) });
  return [
    { heading, cell: (row) => calendar(row.period) },
    ...(kinds.includes(REAL) ? [money("Cost", "cost")] : []),
    ...kinds.map(({ name, key }) => money(name, key)),
    { heading: "Seen", unit: "hours", cell: (row) => number(row.hours, row.hours < 10 ? 1 : 0) },
  ];
}

function tiles({ days, months }, kind, today, format) {
  const yesterday = new Date(Date.parse(today) - DAY_MS).toISOString().slice(0, 10);
  const periods = [["Today", days, today], ["Yesterday", days, yesterday], ["This month", months, today.slice(0, 7)]];
  return periods.map(([words, rows, period]) => {
    const row = rows.find((found) => found.period === period);
    const note = row ? `${kind.name.toLowerCase()}, estimated` : "not running";
    return tile({ label: words, value: number(row?.[kind.key], 2), unit: row ? format.currency : "", note });
  });
}

function figure(days, kinds, today) {
  const data = kinds.map(({ key, name, role }) => ({ type: "bar", name, meta: role, x: days.map((day) => day.period), y: days.map((day) => day[key]), hovertemplate: "%{y:.2f}" }));
  for (const bars of data) bars.width = (0.75 * DAY_MS) / data.length;
  const last = Date.parse(today);
  const first = Math.min(Date.parse(days[0]?.period ?? today), last - (LEAST_DAYS - 1) * DAY_MS);
  const range = [first - DAY_MS / 2, last + DAY_MS / 2].map((at) => new Date(at).toISOString());
  const dtick = DAY_MS * Math.ceil((last - first + DAY_MS) / DAY_MS / (byId("savings-plot").clientWidth / 70));
  const xaxis = { type: "date", range, tick0: today, dtick, tickformat: "%-d %b", tickangle: 0, fixedrange: true };
  return { data, layout: { xaxis, yaxis: { rangemode: "tozero", fixedrange: true }, showlegend: kinds.length > 1, margin: { t: kinds.length > 1 ? 28 : 10 } } };
}

export async function showSavings(savings, state, format) {
  byId("savings").hidden = !state.time;
  if (!state.time) return;
  const present = savings.unavailable ? COST : state.mode === "shadow" ? SHADOW : REAL;
  const isUsed = (kind) => kind === present || savings.months.some((month) => month[kind.key]);
  const kinds = savings.unavailable ? [COST] : [REAL, SHADOW].filter(isUsed);
  const today = format.day(state.time);
  tell(byId("savings-caution"), savings.unavailable ? null : savings.caution);
  fill(byId("savings-name"), savings.unavailable ? "Cost" : "Savings");
  fill(byId("savings-note"), savings.unavailable ?? kinds.map((kind) => kind.note).join(" "));
  fill(byId("savings-method"), [present !== COST && METHOD, kinds[0] !== SHADOW && NO_BILL].filter(Boolean).join(" "));
  fill(byId("savings-tiles"), ...tiles(savings, present, today, format));
  const stored = `These figures have paid for ${number(savings.stored_kwh, 1)} kWh of heat that the tank holds beyond the thermostat's, and that is still to be used.`;
  tell(byId("savings-stored"), savings.stored_kwh >= 1 ? stored : null);
  fillTable(byId("savings-days"), columns("Day", kinds, format), [...savings.days].reverse());
  fillTable(byId("savings-months"), columns("Month", kinds, format), [...savings.months].reverse());
  await draw(byId("savings-plot"), figure(savings.days, kinds, today));
}
