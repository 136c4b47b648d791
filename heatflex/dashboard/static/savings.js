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
  cost: ["Cost", "cost"],
  note: "The saving is against a copy of this home that is simulated alongside, with the devices on their own controls.",
};
const SHADOW = {
  key: "shadow_saving",
  name: "Would have saved",
  role: "price",
  cost: ["Cost in shadow mode", "shadow_baseline_cost"],
  note: "In shadow mode, what this home really used is compared with a copy of it that heatflex runs alongside.",
};
const METHOD = "A single day can be negative. The cost of delivering offers counts against the saving, and their income is not included.";
const covers = (savings) => `The cost covers ${savings.whole_bill ? "the whole home's electricity" : "the heating"}, as far as it is metered or modelled, and is no bill.`;

function columns(heading, kinds, format) {
  const money = (name, key) => ({ heading: name, unit: format.currency, cell: (row) => number(row[key], 2) });
  return [
    { heading, cell: (row) => calendar(row.period) },
    ...kinds.flatMap(({ name, key, cost }) => [money(kinds.length > 1 ? cost[0] : "Cost", cost[1]), money(name, key)]),
    { heading: "Seen", unit: "hours", cell: (row) => number(row.hours, row.hours < 10 ? 1 : 0) },
  ];
}

function stored({ stored_value: value }, format) {
  if (!(Math.abs(value) >= 0.005)) return null;
  const amount = `${number(Math.abs(value), 2)} ${format.currency}`;
  return value > 0
    ? `These figures count ${amount} for the energy that is stored beyond what the devices' own controls hold.`
    : `These figures take off ${amount}, as less energy is stored than the devices' own controls hold.`;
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
  const present = state.mode === "shadow" ? SHADOW : REAL;
  const kinds = [REAL, SHADOW].filter((kind) => kind === present || savings.months.some((month) => month[kind.key]));
  const today = format.day(state.time);
  tell(byId("savings-caution"), savings.caution);
  tell(byId("savings-doubts"), present === SHADOW ? savings.shadow_notes?.join(" ") : null);
  fill(byId("savings-note"), kinds.map((kind) => kind.note).join(" "));
  fill(byId("savings-method"), `${METHOD} ${covers(savings)}`);
  fill(byId("savings-tiles"), ...tiles(savings, present, today, format));
  tell(byId("savings-stored"), stored(savings, format));
  fillTable(byId("savings-days"), columns("Day", kinds, format), [...savings.days].reverse());
  fillTable(byId("savings-months"), columns("Month", kinds, format), [...savings.months].reverse());
  await draw(byId("savings-plot"), figure(savings.days, kinds, today));
}
