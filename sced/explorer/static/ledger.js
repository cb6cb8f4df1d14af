// Under the map: the edits, and what they did to prices and to each party's money.

import { button, byId, h, patch, select } from "./dom.js";
import { count } from "./format.js";
import { edit, market, show, view } from "./market.js";

const AGAINST = [["", "the starting case"], ["rules", "these rules, unedited"]];

function edits({ edits, against }) {
  const chips = edits.map(([key, text]) => {
    const words = [h("span", {}, `${key} = ${text}`), " ×"];
    return button(words, () => edit(key, null, "edits"), { key, class: "chip", title: `Take back ${key} = ${text}` });
  });
  const ruled = edits.some(([key]) => key === "rules" || key === "mitigation");
  const none = h("span", { class: "note" }, "No edits yet. What each one changes will show here.");
  return h(
    "div",
    { id: "edits" },
    h("div", { class: "chips" }, chips.length ? [h("span", { class: "note" }, "Changes, in colour, come from"), chips] : none),
    ruled && select("Against", AGAINST, against === "rules" ? against : "", (picked) => view({ against: picked })),
  );
}

function table({ id, title, rows, more, note }) {
  const body = rows.map(({ label, show: subject, now, change }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row", title: label }, subject ? button(label, () => show(subject)) : label),
      h("td", { class: "number" }, now),
      h("td", { class: `number ${change.startsWith("-") ? "down" : "up"}` }, change),
    ),
  );
  const element = h("table", {}, h("tbody", {}, body));
  const rest = more > 0 && h("p", { class: "note" }, `and ${count(more)} more`);
  const heading = h("h2", {}, title);
  return h("div", { key: id, id, class: "account" }, heading, h("div", { class: "scroller" }, element, rest, note && h("p", { class: "note" }, note)));
}

export function drawLedger() {
  patch(byId("ledger"), edits(market.state), h("div", { class: "accounts" }, market.state.ledger.map(table)));
}
