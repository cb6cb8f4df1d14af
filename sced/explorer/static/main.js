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
addEventListener("keydown", (event) => {
  if (!market.state || event.target.matches("input[type=number], input[type=search], input:not([type])")) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
  else if (event.key === "Escape") show("");
  else if (event.key === "/") byId("find").focus();
  else return;
  event.preventDefault();
});

market.catalogue = await (await fetch("/catalogue")).json();
openAddress();
