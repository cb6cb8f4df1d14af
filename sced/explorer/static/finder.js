// Find a bus, resource or line by its name, and go back to the whole market.

import { button, byId, h, patch } from "./dom.js";
import { market, show } from "./market.js";

const MOST_MATCHES = 8;
export const KINDS = { bus: "Bus", resource: "Resource", constraint: "Constraint", service: "Reserve" };
let typed = "";

function matches() {
  const { map, other_constraints } = market.state;
  const wanted = typed.trim().toLowerCase();
  const named = { bus: map.buses.name, resource: map.resources.name, constraint: [...map.lines.name, ...other_constraints] };
  const found = Object.entries(named).flatMap(([kind, names]) =>
    names.filter((name) => name.toLowerCase().includes(wanted)).map((name) => ({ kind, name })),
  );
  return found.sort((a, b) => a.name.length - b.name.length).slice(0, MOST_MATCHES);
}

function type(text) {
  typed = text;
  drawFinder();
}

function pick({ kind, name }) {
  Object.assign(byId("find"), { value: "" }).focus();
  type("");
  show(`${kind}:${name}`);
}

export function drawFinder() {
  const found = typed.trim() ? matches() : null;
  const field = h("input", {
    key: "find",
    id: "find",
    type: "search",
    autocomplete: "off",
    placeholder: "Find a bus, resource or line",
    "aria-label": "Find a bus, resource or line",
    oninput: (event) => type(event.target.value),
    onkeydown: (event) => event.key === "Enter" && found?.length && pick(found[0]),
  });
  const choices = found?.map((own) => button([own.name, h("small", {}, KINDS[own.kind])], () => pick(own)));
  patch(
    byId("finder"),
    field,
    found && h("div", { class: "matches" }, found.length ? choices : h("p", {}, "Nothing has that name.")),
    market.state.subject.kind !== "market" && button("Whole market", () => show(""), { key: "back", title: "Esc" }),
  );
}
