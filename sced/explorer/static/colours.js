// The map's colours, which are the report's.

import { market } from "./market.js";

export const INK = "#1d2630";
export const GREY = "#8b96a1";
export const BLUE = "#0072B2";
export const RED = "#D55E00";
export const GREEN = "#009E73";
export const PINK = "#CC79A7";
export const ORANGE = "#E69F00";

export function scaleOf(map, mode) {
  if (mode === "change") return { colours: [BLUE, "#e8ecf0", RED], range: [-map.largest_change, map.largest_change] };
  return { colours: market.catalogue.price_colours, range: map.price_range };
}

const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

export function colourOf(value, { colours, range: [low, high] }) {
  const place = Math.min(Math.max((value - low) / (high - low), 0), 1) * (colours.length - 1);
  const below = Math.min(Math.floor(place), colours.length - 2);
  const [from, to] = [colours[below], colours[below + 1]].map(channels);
  return `rgb(${from.map((channel, at) => Math.round(channel + (place - below) * (to[at] - channel)))})`;
}
