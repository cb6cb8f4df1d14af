// A resource's offer as figures to type.

import { errorAt } from "./controls.js";
import { button, h } from "./dom.js";
import { change } from "./market.js";

export function offerTable({ name, offer }) {
  const send = (points) => change("offer", { offer: { resource: name, points } });
  const field = (at, axis) =>
    h("input", {
      type: "number",
      step: "any",
      "aria-label": `${["MW", "Price"][axis]} of point ${at + 1}`,
      value: offer[at][axis],
      onchange: (event) => event.target.value && send(offer.with(at, offer[at].with(axis, event.target.valueAsNumber))),
    });
  const halfway = (at) => offer[at].map((value, axis) => (value + (offer[at + 1] ?? offer[at])[axis]) / 2);
  const rows = offer.map((_, at) =>
    h(
      "li",
      {},
      field(at, 0),
      "MW at $",
      field(at, 1),
      button("+", () => send(offer.toSpliced(at + 1, 0, halfway(at))), { "aria-label": `Add a point after point ${at + 1}` }),
      button("×", () => send(offer.toSpliced(at, 1)), { "aria-label": `Remove point ${at + 1}`, disabled: offer.length < 2 }),
    ),
  );
  const table = h(
    "details",
    { key: "offer", id: "offer" },
    h("summary", {}, "Drag the offer's points above, or type them"),
    h("ol", {}, rows),
  );
  return [errorAt("offer"), offer.length > 0 && table];
}
