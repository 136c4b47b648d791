// The sentence, the figures of the moment and the health of each input.

import { byId, coloured, element, fill, tile } from "./dom.js";
import { age, number } from "./format.js";

const LEVELS = {
  plan: "Following the plan",
  estimated_forecast: "Planning on estimates",
  last_plan: "Fallback: the last plan",
  thermostat: "Fallback: thermostat",
  handed_back: "Devices on their own controls",
};
const MOST_COLUMNS = 6;
const DIGITS = { "°C": 1, kW: 1, "%": 0 };

function badges(state, format) {
  const failing = state.health.filter((row) => row.status !== "ok");
  const shadow = state.mode === "shadow";
  const found = [
    [shadow && "Shadow mode: no device is commanded", true],
    [state.mode === "off" && "Off: frost protection only", true],
    [!(shadow && state.level === "plan") && LEVELS[state.level], state.level !== "plan"],
    [state.boost_until && `Boost until ${format.clock(state.boost_until)}`, true],
    [state.away_until && `Away until ${format.dated(state.away_until)}`, true],
    [state.shortfall_kwh >= 0.05 && `The plan is ${number(state.shortfall_kwh, 1)} kWh short of the need`, true],
    ...failing.map((row) => [`${row.label}: ${row.status}`, true]),
    [!failing.length && "All inputs work", false],
  ];
  return found.filter(([text]) => text).map(([text, warns]) => element("span", warns ? "tag warning" : "tag", text));
}

function figure(given, format) {
  const isPrice = given.unit === "money";
  const value = isPrice ? format.price(given.value) : number(given.value, DIGITS[given.unit]);
  const made = tile({ ...given, value, unit: given.value === null || isPrice ? "" : `${given.unit} ${given.of ?? ""}`.trim() });
  made.dataset.name = given.name;
  return made;
}

function healthRow(row, format) {
  const works = row.status === "ok";
  const detail = row.detail ?? (row.until ? `until ${format.soon(row.until)}` : "age_seconds" in row ? age(row.age_seconds) : "");
  const name = element("span", "", coloured(element("span", "dot"), works ? "good" : "alert"), row.label);
  const made = element("li", "", name, element("span", works ? "muted" : "refusal", detail));
  Object.assign(made.dataset, { name: row.name, status: row.status });
  return made;
}

export function showNow(state, format) {
  fill(byId("clock"), state.time ? `${format.dated(state.time)}, ${format.timezone}` : "");
  fill(byId("why"), state.why);
  fill(byId("badges"), ...badges(state, format));
  byId("tiles").style.setProperty("--columns", Math.ceil(state.tiles.length / Math.ceil(state.tiles.length / MOST_COLUMNS)) || 1);
  fill(byId("tiles"), ...state.tiles.map((given) => figure(given, format)));
  fill(byId("health"), ...state.health.map((row) => healthRow(row, format)));
}
