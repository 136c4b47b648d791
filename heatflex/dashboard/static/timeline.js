// The last day and the plan. The axis counts Unix seconds and only its labels are local,
// so the night on which the clocks change is drawn at its true length.

import { byId, coloured, element, fill } from "./dom.js";
import { number, seconds } from "./format.js";
import { draw } from "./plots.js";

const MARGIN = { l: 40, r: 14, t: 4, b: 24, autoexpand: false };
const QUARTER_S = 900;
const RESTING_KW = 0.05;
const KINDS = { price: "price event", request: "request", offer: "accepted offer" };
const root = byId("timeline");
let shown = null; // the timeline and its formats
let cursor = null; // in Unix seconds; null follows the present
let latest = null; // the state, which the tiles show too, and which may be newer than the plots

function valueAt({ kind, points }, time) {
  const next = points.findIndex(([at]) => at > time);
  if (next === 0) return null;
  const [at, value] = points.at(next < 0 ? -1 : next - 1);
  if (kind !== "line") return value;
  if (next < 0 || value === null || points[next][1] === null) return time - at < 1 ? value : null;
  return value + ((points[next][1] - value) * (time - at)) / (points[next][0] - at);
}

function trace({ name, role, kind, dash, points }, panel) {
  const common = { type: "scatter", mode: "lines", name, meta: role };
  if (kind === "signal") {
    const [x, y] = [points.map(([at]) => at), points.map(([, level]) => level ?? 0)];
    return { ...common, x, y, stackgroup: "stack", line: { shape: "hv", width: 0 } };
  }
  if (kind === "area") {
    // Stacked areas need the same points, or Plotly would slope between them.
    const areas = panel.series.filter((series) => series.kind === "area");
    const x = [...new Set(areas.flatMap((series) => series.points.map(([at]) => at)))].sort((a, b) => a - b);
    const y = x.map((at) => valueAt({ kind, points }, at) ?? 0);
    return { ...common, x, y, stackgroup: "stack", line: { shape: "hv", width: 0 } };
  }
  // A step before a gap still runs to its end.
  const closed = points.flatMap(([at, value], index) =>
    kind === "steps" && value === null ? [[at, points[index - 1][1]], [at, null]] : [[at, value]],
  );
  const line = { shape: kind === "steps" ? "hv" : "linear", dash: { dash: "5px,4px", dot: "2px,2px" }[dash] ?? dash, width: dash === "dash" ? 1 : 1.8 };
  return { ...common, x: closed.map(([at]) => at), y: closed.map(([, value]) => value), line };
}

function timeAxis({ start, end }, format) {
  const hoursApart = [3, 6, 12].find((hours) => (root.clientWidth * hours * 3600) / (end - start) > 62) ?? 24;
  const [tickvals, ticktext] = [[], []];
  for (let at = Math.ceil(start / QUARTER_S) * QUARTER_S; at <= end; at += QUARTER_S) {
    const clock = format.clock(at);
    if (!clock.endsWith(":00") || parseInt(clock, 10) % hoursApart) continue;
    tickvals.push(at);
    ticktext.push(clock === "00:00" ? `<b>${format.weekday(at)}</b>` : clock);
  }
  return { type: "linear", range: [start, end], tickvals, ticktext, tickangle: 0, showgrid: true, ticklen: 3, automargin: false, fixedrange: true };
}

function layout(timeline, panel, xaxis) {
  const span = { yref: "paper", y0: 0, y1: 1 };
  const events = timeline.events.map(({ start, end }) => ({ type: "rect", ...span, x0: seconds(start), x1: seconds(end) }));
  const now = { type: "line", ...span, x0: timeline.now, x1: timeline.now, layer: "above", line: { width: 1.5, color: "#808a98" } };
  // A defrost takes heat back, but should not stretch the axis of the stacked sources.
  const isStacked = panel.series.some((series) => series.kind === "area");
  const yaxis = { rangemode: isStacked ? "nonnegative" : panel.from_zero ? "tozero" : "normal", nticks: panel.is_low ? 3 : 5, automargin: false, fixedrange: true };
  const words = panel.series[0].words;
  if (words) Object.assign(yaxis, { range: [-1.1, 1.1], tickvals: [-0.6, 0.6], ticktext: [words[0], words[2]], showgrid: false });
  return { xaxis, yaxis, margin: MARGIN, shapes: [...events, now], showlegend: false, hovermode: false, dragmode: false };
}

function reading({ words, directions }, value, unit, format) {
  if (value === null) return "";
  if (words) return words[value + 1];
  if (directions) return Math.abs(value) < RESTING_KW ? "resting" : `${directions[Number(value < 0)]} ${number(Math.abs(value), 1)}`;
  return unit === "money" ? format.price(value) : number(value, unit === "%" ? 0 : 1);
}

// A step's planned mean is not what a device does at this moment.
function key(series, unit, time, format) {
  const value = cursor === null && series.key ? (latest.present[series.key] ?? null) : valueAt(series, time);
  const style = ["area", "signal"].includes(series.kind) ? "area" : { dash: "dash", dot: "dotted" }[series.dash];
  const text = reading(series, value, unit, format);
  return element("span", "key", coloured(element("i", style), series.role), `${series.name} `, element("b", "", text));
}

export function showPresent(state) {
  latest = state;
  showCursor();
}

function showCursor() {
  if (!shown) return;
  const { timeline, format } = shown;
  const time = Math.min(Math.max(cursor ?? Math.max(timeline.now, seconds(latest.time)), timeline.start), timeline.end - 1);
  const share = (time - timeline.start) / (timeline.end - timeline.start);
  timeline.panels.forEach((panel, index) => {
    const figure = root.children[index];
    const unit = element("span", "unit", panel.unit === "money" ? `${format.currency}/kWh` : panel.unit);
    const keys = panel.series.map((series) => key(series, panel.unit, time, format));
    fill(figure.querySelector("figcaption"), element("h3", "", `${panel.title} `, unit), ...keys);
    const line = figure.querySelector(".cursor");
    line.hidden = cursor === null;
    line.style.left = `calc(${MARGIN.l}px + (100% - ${MARGIN.l + MARGIN.r}px) * ${share})`;
  });
  const during = timeline.events.filter(({ start, end }) => seconds(start) <= time && time < seconds(end));
  const events = during.map(({ kind, id }) => (kind === "price" ? `, in a ${KINDS[kind]}` : `, in ${KINDS[kind]} ${id}`)).join("");
  const when = cursor === null ? "now; point at another time" : `${format.soon(time)}${events}${time > timeline.now ? ", as planned" : ""}`;
  fill(byId("cursor-note"), timeline.panels.length ? `The figures are for ${when}.` : "There is nothing to show yet.");
}

export async function showTimeline(timeline, format) {
  shown = { timeline, format };
  while (root.children.length > timeline.panels.length) root.lastChild.remove();
  while (root.children.length < timeline.panels.length) {
    root.append(element("figure", "", element("figcaption"), element("div", "frame", element("div", "plot"), element("div", "cursor"))));
  }
  showCursor();
  const shaded = timeline.events.length ? " Shaded spans are events and accepted offers." : "";
  fill(byId("timeline-events"), timeline.panels.length ? `The plan starts at the upright line.${shaded}` : "");
  const xaxis = timeline.panels.length && timeAxis(timeline, format);
  const plots = [...root.querySelectorAll(".plot")];
  for (const [index, panel] of timeline.panels.entries()) {
    plots[index].setAttribute("aria-hidden", true);
    plots[index].classList.toggle("low", panel.is_low);
    await draw(plots[index], { data: panel.series.map((series) => trace(series, panel)), layout: layout(timeline, panel, xaxis) });
  }
}

function moveCursor(time) {
  const { start, end } = shown.timeline;
  cursor = time === null ? null : Math.min(Math.max(time, start), end);
  showCursor();
}

function point(event) {
  if (!shown?.timeline.panels.length) return;
  const { left, width } = root.getBoundingClientRect();
  const { start, end } = shown.timeline;
  moveCursor(start + ((end - start) * (event.clientX - left - MARGIN.l)) / (width - MARGIN.l - MARGIN.r));
}

root.addEventListener("pointermove", point);
root.addEventListener("pointerdown", point);
root.addEventListener("pointerleave", (event) => shown && event.pointerType === "mouse" && moveCursor(null));
root.addEventListener("blur", () => shown && moveCursor(null));
root.addEventListener("keydown", (event) => {
  if (!shown?.timeline.panels.length || event.altKey || event.metaKey) return;
  const { start, now, end } = shown.timeline;
  const from = Math.round((cursor ?? now) / QUARTER_S) * QUARTER_S;
  const stride = event.shiftKey ? 4 * QUARTER_S : QUARTER_S;
  const to = { ArrowLeft: from - stride, ArrowRight: from + stride, Home: start, End: end, Escape: null }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  moveCursor(to);
});
