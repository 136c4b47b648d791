// Builds the page. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function coloured(made, role) {
  made.style.setProperty("--role", `var(--${role})`);
  return made;
}

// What has not changed is left alone, so that a selection or a screen reader's place survives an update.
export function fill(parent, ...children) {
  const nodes = children.map((child) => (typeof child === "string" ? new Text(child) : child));
  if (nodes.length !== parent.childNodes.length) return parent.replaceChildren(...nodes);
  [...parent.childNodes].forEach((old, index) => old.isEqualNode(nodes[index]) || old.replaceWith(nodes[index]));
}

export function tell(parent, text) {
  parent.hidden = !text;
  fill(parent, text ?? "");
}

export function tile({ label, role, value, unit = "", note = "", alarm = false }) {
  return element(
    "div",
    `card tile${alarm ? " alarm" : ""}`,
    element("p", "muted", role ? coloured(element("span", "dot"), role) : "", label),
    element("p", "value", value, " ", element("span", "unit", unit)),
    element("p", "note", note),
  );
}

// A column has a `heading`, a `cell` function and, if it holds figures, a `unit`.
export function fillTable(parent, columns, rows) {
  const kind = (column) => (column.unit === undefined ? "text" : "number");
  const heading = (column) => element("th", kind(column), column.heading, element("span", "unit", column.unit ?? ""));
  const line = (row) => element("tr", "", ...columns.map((column) => element("td", kind(column), ...[column.cell(row)].flat())));
  const head = element("thead", "", element("tr", "", ...columns.map(heading)));
  parent.hidden = !rows.length;
  fill(parent, element("table", "", head, element("tbody", "", ...rows.map(line))));
}
