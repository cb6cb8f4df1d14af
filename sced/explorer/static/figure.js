// The figure beside the explanation, with a handle on each point of a resource's offer; and a lone bus's supply stack.

import { byId, h, patch } from "./dom.js";
import { dollars } from "./format.js";
import { change, market } from "./market.js";
import { MARGIN, plot } from "./plots.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
let drawn, drawnStack, ranges;
let held = null; // { at, point } while a handle is dragged

export async function drawFigures() {
  const [figure, stack] = [market.explanation?.figure, market.state.map.stack];
  const drawing = [];
  byId("figure").hidden = !figure;
  byId("stack").hidden = !stack;
  if (stack && stack !== drawnStack) drawing.push(plot(byId("stack"), stack));
  if (figure && figure !== drawn) {
    ranges = rangesAround(figure, market.state.subject.offer ?? []);
    drawing.push(plot(byId("figure"), figure, ranges));
  }
  [drawn, drawnStack] = [figure, stack];
  drawHandles();
  await Promise.all(drawing);
}

// Every point of the offer is in view, with room to drag it.
function rangesAround({ data, layout }, points) {
  if (!points.length) return null;
  const widened = (numbers, share) => {
    const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
    return [low - share * (high - low || 1), high + share * (high - low || 1)];
  };
  const prices = [...layout.yaxis.range, 0, ...points.map((point) => 1.25 * point[1])];
  return [widened(data.flatMap((trace) => trace.x), 0.06), widened(prices, 0.06)];
}

// A twentieth of an axis or less, as a power of ten.
const stepOf = (axis) => 10 ** Math.floor(Math.log10((ranges[axis][1] - ranges[axis][0]) / 20));
const tidy = (value) => Number(value.toFixed(6));
const snapped = (value, axis) => tidy(Math.round(value / stepOf(axis)) * stepOf(axis));
const moving = (resource, at, point) => ({ offer: { resource, points: market.state.subject.offer.with(at, point), moved: at } });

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
      if (held && String(held.point) !== String(point)) change("offer", moving(market.state.subject.name, at, held.point));
      held = null;
    },
    onkeydown(event) {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const [steps, { name }] = [ARROWS[event.key].map((sign, axis) => sign * stepOf(axis)), market.state.subject];
      // Keys may come faster than answers, so each starts from where the last one left the point.
      change("offer", () => moving(name, at, market.state.subject.offer[at].map((value, axis) => tidy(value + steps[axis]))));
    },
  };
  return h("button", properties, h("span", {}, words));
}

function drawHandles() {
  byId("handles").style.inset = [MARGIN.t, MARGIN.r, MARGIN.b, MARGIN.l].map((pixels) => `${pixels}px`).join(" ");
  patch(byId("handles"), market.explanation?.figure && ranges && market.state.subject.offer?.map(handle));
}
