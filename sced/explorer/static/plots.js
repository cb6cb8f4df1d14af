// Draws the server's figures, each under a legend that wraps and so never hides an entry.

import { byId, h, patch } from "./dom.js";
import { market } from "./market.js";

// Fixed, so that a place in a figure can be worked out from its axes' ranges.
export const MARGIN = { l: 58, r: 14, t: 8, b: 42, autoexpand: false };
const BORDERS = { dot: "dotted", dash: "dashed" };
const plotlyLoaded = window.Plotly ?? new Promise((resolve) => byId("plotly").addEventListener("load", resolve));

// Plotly's names come with these three escaped.
const unescaped = (name) => name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

function key({ name, line }) {
  const style = line && `border-top: ${Math.min(line.width, 5)}px ${BORDERS[line.dash] ?? "solid"} ${line.color}`;
  return h("span", {}, h("i", { style, class: !line && "diamond" }), unescaped(name));
}

// `ranges`, if given, are those of the two axes.
export async function plot(frame, { data, layout: given }, ranges) {
  const layout = { ...structuredClone(given), template: market.catalogue.template, height: undefined };
  Object.assign(layout, { margin: MARGIN, font: { size: 11 }, dragmode: false, showlegend: false });
  [layout.xaxis, layout.yaxis].forEach((axis, at) => {
    Object.assign(axis, { automargin: false, fixedrange: true }, ranges && { range: [...ranges[at]] });
  });
  patch(frame.querySelector(".keys"), data.filter((trace) => trace.name && trace.showlegend !== false).map(key));
  await plotlyLoaded;
  await Plotly.react(frame.querySelector(".plot"), data, layout, { responsive: true, displayModeBar: false });
}
