// Around the map: which prices it shows, its zoom and its legend.

import { camera, resetCamera, zoomBy } from "./camera.js";
import { scaleOf } from "./colours.js";
import { button, byId, h, patch } from "./dom.js";
import { dollars, signedDollars } from "./format.js";
import { market } from "./market.js";

const MODES = {
  reference: ["Step 1", "Reference LMPs, with competitive constraints only"],
  final: ["Step 2", "LMPs after mitigation"],
  change: ["Change", "LMPs against the starting case"],
};
let chosenMode = "final";

// `step` is a position in the map's pairs of lists.
export function lookOf() {
  const mode = chosenMode === "change" && !market.state.changed ? "final" : chosenMode;
  return { mode, step: mode === "reference" ? 0 : 1 };
}

function showNotices() {
  byId("notices").open = true;
  byId("notices").querySelector("summary").focus();
  byId("notices").scrollIntoView({ block: "center" });
}

export function drawMapTools(redraw) {
  const { mode, step } = lookOf();
  const notices = market.state.notice_count;
  const then = (action) => () => {
    action();
    redraw();
  };
  const modes = Object.entries(MODES).map(([name, [text, title]]) => {
    const disabled = name === "change" && !market.state.changed;
    return button(text, then(() => (chosenMode = name)), { title, disabled, "aria-pressed": String(name === mode) });
  });
  const zoom = [
    button("+", then(() => zoomBy(1.6)), { "aria-label": "Zoom in" }),
    button("−", then(() => zoomBy(1 / 1.6)), { "aria-label": "Zoom out" }),
    button("Fit", then(resetCamera)),
  ];
  patch(
    byId("map-tools"),
    h("div", { class: "group" }, modes),
    h("span", { class: "note" }, MODES[mode][1]),
    notices > 0 && button(notices === 1 ? "1 notice" : `${notices} notices`, showNotices, { class: "warning" }),
    !market.state.map.stack && h("div", { class: "group" }, zoom),
  );
  byId("map").classList.toggle("zoomed", camera.zoom > 1);
  drawLegend(market.state.map, mode, step);
}

function drawLegend(map, mode, step) {
  const { colours, range } = scaleOf(map, mode);
  const [low, high] = range.map(mode === "change" ? signedDollars : dollars);
  const ramp = h("i", { class: "ramp", style: `background: linear-gradient(to right, ${colours})` });
  const keys = [
    ["binding", "binding", map.lines.binding[step].length],
    ["outaged", "lost in a binding contingency", map.lines.outaged[step].length],
    ["open", "out of service", map.lines.open.length],
    ["unit", "output", map.resources.name.length],
    ["unit mitigated", "mitigated", step && map.resources.mitigated.includes(true)],
    ["unit reserve", "reserves", step && market.state.board.some((card) => card.show.startsWith("service:"))],
  ];
  patch(
    byId("legend"),
    !map.stack && h("span", {}, map.clipped && "≤", low, ramp, map.clipped && "≥", high),
    keys.map(([style, text, used]) => used && h("span", {}, h("i", { class: style }), text)),
  );
}
