// Starts the page, and redraws it after each answer.

import { byId, patch } from "./dom.js";
import { drawFigures } from "./figure.js";
import { drawLedger } from "./ledger.js";
import { drawMap } from "./map.js";
import { market, openAddress, show, undo } from "./market.js";
import { drawPanel } from "./panel.js";
import { drawBanners, drawToolbar } from "./toolbar.js";

market.redraw = () => {
  if (!market.state) return drawBanners();
  document.title = `${market.state.case} · sced explorer`;
  drawToolbar();
  drawLedger();
  drawPanel();
  drawMap();
  drawBanners();
  patch(byId("spoken"), market.state.findings[0]);
  return drawFigures();
};

addEventListener("popstate", openAddress);

// While a number is half typed, the keys are about that number.
let beforeTyping = null;
addEventListener("beforeinput", ({ target }) => target.type === "number" && (beforeTyping ??= target.value));
for (const done of ["change", "focusout"]) addEventListener(done, () => (beforeTyping = null));

addEventListener("keydown", (event) => {
  if (!market.state || event.target.matches("input[type=search], input:not([type])")) return;
  if (beforeTyping !== null) {
    if (event.key === "Escape") [event.target.value, beforeTyping] = [beforeTyping, null];
    return;
  }
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
  else if (event.key === "Escape") show("");
  else if (event.key === "/") byId("find").focus();
  else return;
  event.preventDefault();
});

market.catalogue = await (await fetch("/catalogue")).json();
openAddress();
