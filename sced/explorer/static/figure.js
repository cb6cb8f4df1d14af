// The report's figure for the subject, with a handle on each point of a resource's offer.

import { byId, h, patch } from "./dom.js";
import { dollars } from "./format.js";
import { change, market } from "./market.js";

// Fixed, so that a place in the figure can be worked out from its axes' ranges.
const MARGIN = { l: 58, r: 12, t: 48, b: 42, autoexpand: false };
const HEIGHT = 270;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const plotlyLoaded = window.Plotly ?? new Promise((resolve) => byId("plotly").addEventListener("load", resolve));
let drawn, ranges;
let held = null; // { at, point } while a handle is dragged

export async function drawFigure() {
  const figure = market.explanation?.figure;
  byId("figure").hidden = !figure;
  if (figure && figure !== drawn) {
    drawn = figure;
    const layout = layoutOf(figure);
    await plotlyLoaded;
    await Plotly.react(byId("plot"), figure.data, layout, { responsive: true, displayModeBar: false });
  }
  drawHandles();
}

function layoutOf(figure) {
  const layout = { ...structuredClone(figure.layout), template: market.catalogue.template, height: HEIGHT };
  Object.assign(layout, { margin: MARGIN, font: { size: 11 }, dragmode: false });
  for (const axis of [layout.xaxis, layout.yaxis]) Object.assign(axis, { automargin: false, fixedrange: true });
  const points = market.state.subject.offer ?? [];
  if (points.length) {
    const widened = (numbers) => {
      const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
      return [low - 0.06 * (high - low || 1), high + 0.06 * (high - low || 1)];
    };
    layout.xaxis.range = widened(figure.data.flatMap((trace) => trace.x));
    layout.yaxis.range = widened([...layout.yaxis.range, ...points.map((point) => point[1])]);
    ranges = [[...layout.xaxis.range], [...layout.yaxis.range]];
  }
  return layout;
}

// A hundredth of an axis or less, as a power of ten.
const stepOf = (axis) => 10 ** Math.floor(Math.log10((ranges[axis][1] - ranges[axis][0]) / 20));
const snapped = (value, axis) => Number((Math.round(value / stepOf(axis)) * stepOf(axis)).toFixed(6));

function move(at, point) {
  const { name, offer } = market.state.subject;
  change("offer", { offer: { resource: name, points: offer.with(at, point), moved: at } });
}

// A drag that is mostly along one axis leaves the other figure as it was.
function dragged(event, point) {
  const { width, height } = byId("handles").getBoundingClientRect();
  const pixels = [event.clientX - held.x, held.y - event.clientY];
  return point.map((value, axis) => {
    const moved = (pixels[axis] / [width, height][axis]) * (ranges[axis][1] - ranges[axis][0]);
    return Math.abs(pixels[axis]) < [12, 4][axis] ? value : snapped(value + moved, axis);
  });
}

function handle(point, at) {
  const shown = held?.at === at ? held.point : point;
  const [left, bottom] = shown.map((value, axis) => (100 * (value - ranges[axis][0])) / (ranges[axis][1] - ranges[axis][0]));
  const words = `${shown[0]} MW, ${dollars(shown[1])}`;
  const hold = (grip) => {
    held = grip;
    drawHandles();
  };
  const properties = {
    type: "button",
    class: left > 50 ? "right" : "",
    style: `left: ${left}%; bottom: ${bottom}%`,
    "aria-label": `Point ${at + 1} of the offer, ${words}. Drag it, or use the arrow keys.`,
    onpointerdown(event) {
      event.currentTarget.setPointerCapture(event.pointerId);
      hold({ at, point, x: event.clientX, y: event.clientY });
    },
    onpointermove: (event) => held && hold({ ...held, point: dragged(event, point) }),
    onpointercancel: () => hold(null),
    onpointerup() {
      if (held && String(held.point) !== String(point)) move(at, held.point);
      held = null;
    },
    onkeydown(event) {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      move(at, point.map((value, axis) => Number((value + ARROWS[event.key][axis] * stepOf(axis)).toFixed(6))));
    },
  };
  return h("button", properties, h("span", {}, words));
}

function drawHandles() {
  byId("handles").style.inset = [MARGIN.t, MARGIN.r, MARGIN.b, MARGIN.l].map((pixels) => `${pixels}px`).join(" ");
  patch(byId("handles"), market.explanation?.figure && market.state.subject.offer?.map(handle));
}
