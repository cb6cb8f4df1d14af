// The panel beside the map: its subject's controls, and the explanation that `sced explain` gives.

import { control } from "./controls.js";
import { byId, h, patch } from "./dom.js";
import { drawFinder, KINDS } from "./finder.js";
import { market, subjectOf } from "./market.js";
import { offerTable } from "./offer.js";
import { overview } from "./overview.js";

let drawnSubject;

function block({ heading, text, header, rows, numeric }) {
  if (!rows) return heading ? h("h3", {}, heading) : h("p", {}, text);
  const line = (tag) => (cells) => h("tr", {}, cells.map((cell, at) => h(tag, { class: numeric[at] && "number" }, cell)));
  const table = h("table", {}, h("thead", {}, line("th")(header)), h("tbody", {}, rows.map(line("td"))));
  return h("div", { class: "scroller" }, table);
}

function notices({ notices, notice_count: count }) {
  const more = count > notices.length && h("li", {}, `and ${count - notices.length} more`);
  const list = h("ul", {}, notices.map((text) => h("li", {}, text)), more);
  const summary = h("summary", {}, count === 1 ? "1 notice" : `${count} notices`);
  return count > 0 && h("details", { key: "notices", id: "notices", open: count <= 2 }, summary, list);
}

export function drawPanel() {
  const { state, explanation } = market;
  const { subject } = state;
  const whole = subject.kind === "market";
  const hint = h("p", { class: "note" }, "Click a bus, resource or line to change it and ask why.");
  drawFinder();
  patch(
    byId("subject"),
    h("h2", {}, !whole && h("small", {}, `${KINDS[subject.kind]} `), subject.title),
    whole && h("div", { id: "findings" }, state.findings.map((text) => h("p", {}, text)), hint),
    h("div", { key: "controls", class: "controls" }, subject.controls.map(control)),
  );
  const blocks = explanation?.errors?.map((text) => ({ text })) ?? explanation?.blocks ?? [];
  const stale = explanation?.address !== state.address;
  patch(
    byId("details"),
    subject.offer && offerTable(subject),
    !whole && h("div", { key: "why", id: "explanation", class: stale && "stale" }, blocks.map(block)),
    notices(state),
    whole && overview(),
  );
  if (subjectOf(state) !== drawnSubject) byId("panel").scrollTop = 0;
  drawnSubject = subjectOf(state);
}
