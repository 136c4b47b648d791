// The offers with their prices, and what became of accepted ones and of events.

import { byId, element, fill, fillTable } from "./dom.js";
import { number, seconds } from "./format.js";

const FIRST_ROWS = 8;
const MORE_ROWS = 25;
const ORDERS = {
  start: (a, b) => seconds(a.start) - seconds(b.start) || a.price_per_kwh - b.price_per_kwh,
  price: (a, b) => a.price_per_kwh - b.price_per_kwh,
  energy: (a, b) => b.energy_kwh - a.energy_kwh,
};
const KINDS = { price: "Price event", request: "Request", offer: "Offer" };
const STATUSES = { underdelivered: "fell short", declined: "declined" };
const most = { offers: FIRST_ROWS, deliveries: FIRST_ROWS };
let shown = null;

function showTable(name, columns, rows) {
  fillTable(byId(name), columns, rows.slice(0, most[name]));
  byId(`${name}-more`).hidden = rows.length <= most[name];
}

function showOffers({ book, state, format }) {
  const open = book.offers.filter((offer) => seconds(offer.expires) >= seconds(state.time));
  const direction = byId("offers-direction").value;
  const none = book.failure ? `There are none: ${book.failure}.` : state.control === "mpc" ? "There are none at the moment." : "There are none while no current plan is followed.";
  const terms = book.for_sale === false ? "They are not for sale: in shadow mode none can be accepted." : open.length > 1 ? "They are alternatives: an aggregator may accept one." : "";
  const isRated = open.some((offer) => offer.confidence != null);
  const remarks = [
    open.length ? `${open.length} ${open.length > 1 ? "offers" : "offer"} to use less or more electricity than planned. ${terms}` : none,
    isRated ? "Confidence is the chance that an offer delivers at least 90 % of its energy." : "",
    book.cut_short ? `Incomplete: ${book.cut_short}.` : "",
  ];
  fill(byId("offers-note"), remarks.filter(Boolean).join(" "));
  byId("offers-filters").hidden = !open.length;
  const columns = [
    { heading: "When", cell: (offer) => `${format.soon(offer.start)}–${format.clock(offer.end)}` },
    { heading: "Change", unit: "kWh", cell: (offer) => `${offer.direction === "reduce" ? "−" : "+"}${number(offer.energy_kwh, 2)}` },
    { heading: "Price", unit: format.currency, cell: (offer) => format.price(offer.price) },
    { heading: "Per kWh", unit: format.currency, cell: (offer) => format.price(offer.price_per_kwh) },
  ];
  if (isRated) columns.push({ heading: "Confidence", unit: "%", cell: (offer) => number(offer.confidence == null ? null : 100 * offer.confidence, 0) });
  showTable("offers", columns, open.filter((offer) => !direction || offer.direction === direction).sort(ORDERS[byId("offers-order").value]));
}

function showDeliveries({ deliveries, state, format }) {
  const note = (text) => Object.assign(element("span", "note", text), { title: text });
  const isUnmetered = (row) => row.metered === false && row.observed_share > 0;
  const delivered = (row) => (row.observed_share > 0 ? `${isUnmetered(row) ? "≈ " : ""}${number(row.delivered_kwh, 2)}` : number(null));
  const status = (row) => (row.observed_share === 0 && row.status === "underdelivered" ? "not seen" : (STATUSES[row.status] ?? row.status));
  const columns = [
    { heading: "When", cell: (row) => [format.dated(row.start), note(row.kind === "price" ? KINDS.price : `${KINDS[row.kind]} ${row.id}`)] },
    { heading: "Promised", unit: "kWh", cell: (row) => [number(row.promised_kwh, 2), note(row.direction ? { reduce: "less", increase: "more" }[row.direction] : "")] },
    { heading: "Delivered", unit: "kWh", cell: (row) => [delivered(row), note(status(row))] },
  ];
  const remarks = [
    deliveries.length ? "Delivery is counted against the plan that stood when the promise was made." : "There have been none yet.",
    deliveries.some(isUnmetered) ? "≈ marks a figure from setpoints, without a meter." : "",
    deliveries.length && state.mode === "shadow" ? "In shadow mode heatflex does not act on them." : "",
  ];
  fill(byId("deliveries-note"), remarks.filter(Boolean).join(" "));
  showTable("deliveries", columns, deliveries);
}

export function showFlexibility(given = shown) {
  if (!(shown = given)) return;
  showOffers(shown);
  showDeliveries(shown);
}

for (const id of ["offers-direction", "offers-order"]) byId(id).addEventListener("change", () => showFlexibility());
for (const name of Object.keys(most)) {
  byId(`${name}-more`).addEventListener("click", () => {
    most[name] += MORE_ROWS;
    showFlexibility();
    if (byId(`${name}-more`).hidden) byId(name).focus();
  });
}
