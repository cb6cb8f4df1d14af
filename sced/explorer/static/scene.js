// The map's buses, lines and resources as shapes on the screen, and which of them is under a point.

import { camera, inView, screenPlaces } from "./camera.js";

const CARD_BUSES = 8;
const SMALL_BUSES = 150;
const REACH_PIXELS = 9;

export function sceneOf(map) {
  const cards = map.buses.name.length <= CARD_BUSES;
  const narrow = camera.width < 600;
  const margins = cards ? (narrow ? [62, 100] : [205, 70]) : [narrow ? 22 : 70, 24];
  const buses = screenPlaces(map.buses, margins, cards ? 2.2 : 1.7);
  const close = buses.filter(inView).length <= SMALL_BUSES;
  const radius = cards ? 15 : close ? (narrow ? 6 : 8) : Math.min(2 + camera.zoom / 2, 5);
  const resources = close && !cards ? resourcePlaces(map.resources, buses, radius) : [];
  return { map, cards, close, radius, buses, lines: lineEnds(map.lines, buses, cards ? 14 : 5 * close), resources };
}

// Circuits between the same two buses lie side by side.
function lineEnds(lines, buses, gap) {
  const seen = new Map();
  return lines.from.map((from, line) => {
    const to = lines.to[line];
    const pair = Math.min(from, to) * buses.length + Math.max(from, to);
    const earlier = seen.get(pair) ?? 0;
    seen.set(pair, earlier + 1);
    const [[x0, y0], [x1, y1]] = [buses[from], buses[to]];
    const aside = gap * Math.ceil(earlier / 2) * (earlier % 2 ? 1 : -1) * Math.sign(to - from);
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [dx, dy] = [(aside * (y0 - y1)) / length, (aside * (x1 - x0)) / length];
    return [x0 + dx, y0 + dy, x1 + dx, y1 + dy];
  });
}

// In rows of four, under their bus.
function resourcePlaces(resources, buses, radius) {
  const totals = new Map();
  const turns = resources.bus.map((bus) => totals.set(bus, (totals.get(bus) ?? 0) + 1).get(bus) - 1);
  return resources.bus.map((bus, at) => [
    buses[bus][0] + 12 * ((turns[at] % 4) - (Math.min(totals.get(bus), 4) - 1) / 2),
    buses[bus][1] + radius + 8 + 13 * Math.floor(turns[at] / 4),
  ]);
}

export const middleOf = ([x0, y0, x1, y1]) => [(x0 + x1) / 2, (y0 + y1) / 2];

function toLine([x0, y0, x1, y1], x, y) {
  const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x0 + share * (x1 - x0) - x, y0 + share * (y1 - y0) - y);
}

export function thingAt(scene, x, y) {
  const toPoint = (size) => (place) => Math.hypot(place[0] - x, place[1] - y) - size;
  let nearest = { distance: REACH_PIXELS };
  for (const [kind, shapes, measure] of [
    ["bus", scene.buses, toPoint(scene.radius)],
    ["resource", scene.resources, toPoint(6)],
    ["constraint", scene.lines, (ends) => toLine(ends, x, y) + 2],
  ]) {
    shapes.forEach((shape, at) => {
      const distance = measure(shape);
      if (distance < nearest.distance) nearest = { kind, at, distance };
    });
  }
  return nearest.kind ? nearest : null;
}

export const columnsOf = (map, kind) => ({ bus: map.buses, resource: map.resources, constraint: map.lines })[kind];
