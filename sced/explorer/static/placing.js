// Finds each label a place beside its bus or line, clear of the others. One that is not needed and has none is hidden.

import { camera } from "./camera.js";

const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const CARD_DISTANCES = [1, 2.5, 4]; // on a crowded map a card may stand back from its bus
const CLEARLY_NEARER = 1.7;

function overlap(a, b) {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(across, 0) * Math.max(down, 0);
}

const around = ([x, y], reach) => ({ x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach });

// The sides that face away from the middle of the map come first.
function candidates({ anchor: [x, y], onAnchor }, gap, width, height) {
  const outwards = ([across, down]) =>
    (across * (x / camera.width - 0.5) + down * (y / camera.height - 0.5)) / Math.hypot(across, down) -
    0.2 * Math.abs(across * down);
  const sides = SIDES.toSorted((a, b) => outwards(b) - outwards(a));
  return [...(onAnchor ? [[0, 0]] : []), ...sides].map(([across, down]) => {
    const clear = across && down ? 0.7 * gap : gap;
    const within = (start, size, room) => Math.max(Math.min(start, room - size - 2), 2);
    return {
      x: within(x + across * (clear + width / 2) - width / 2, width, camera.width),
      y: within(y + down * (clear + height / 2) - height / 2, height, camera.height),
      width,
      height,
    };
  });
}

const distance = (box, [x, y]) =>
  Math.hypot(Math.max(box.x - x, x - box.x - box.width, 0), Math.max(box.y - y, y - box.y - box.height, 0));

// How much nearer than it should be the other buses are to a tag, which could then be taken for theirs.
function doubt(box, { anchor, style }, { buses, close }) {
  if (style !== "tag" || !close) return 0;
  const clear = CLEARLY_NEARER * distance(box, anchor);
  return buses.reduce((sum, bus) => sum + (bus === anchor ? 0 : Math.max(clear - distance(box, bus), 0) ** 2), 0);
}

// A tag that must stand among other buses has an arrow, on the side of its own.
function pointAt([x, y], element, box, wanted) {
  const across = x < box.x ? 0 : x > box.x + box.width ? 2 : 1;
  const down = y < box.y ? 0 : y > box.y + box.height ? 2 : 1;
  element.dataset.points = wanted ? "↖↑↗← →↙↓↘"[3 * down + across] : "";
  element.style.setProperty("--arrow-x", `${[-3, x - box.x, box.width + 3][across]}px`);
  element.style.setProperty("--arrow-y", `${[-3, y - box.y, box.height + 3][down]}px`);
}

// Points along the lines that a label should not hide.
function alongMarkedLines({ map, lines, cards }, { step }) {
  const marked = cards ? [] : [...map.lines.binding[step], ...map.lines.outaged[step]].map((line) => lines[line]);
  return marked.flatMap(([x0, y0, x1, y1]) => [0.3, 0.5, 0.7].map((share) => [x0 + share * (x1 - x0), y0 + share * (y1 - y0)]));
}

export function place(labels, elements, scene, look) {
  const taken = scene.close ? scene.buses.map((bus) => around(bus, scene.radius + 1)) : [];
  taken.push(...scene.resources.map((resource) => around(resource, 5)));
  taken.push(...alongMarkedLines(scene, look).map((point) => around(point, 2)));
  const sizes = elements.map((element) => [element.offsetWidth, element.offsetHeight]);
  labels.forEach((label, at) => {
    const gaps = label.style === "card" && !scene.cards ? CARD_DISTANCES.map((times) => times * label.gap) : [label.gap];
    const options = gaps.flatMap((gap) => candidates(label, gap, ...sizes[at]));
    const covered = options.map((box) => taken.reduce((sum, other) => sum + overlap(box, other), doubt(box, label, scene)));
    const least = Math.min(...covered);
    const box = options[covered.indexOf(least)];
    const shown = label.needed || least < 1;
    const flag = elements[at].querySelector(".flag")?.offsetHeight ?? 0;
    if (shown) taken.push({ ...box, y: box.y - flag, height: box.height + flag });
    pointAt(label.anchor, elements[at], box, doubt(box, label, scene) >= 1);
    Object.assign(elements[at].style, { left: `${box.x}px`, top: `${box.y}px`, visibility: shown ? "" : "hidden" });
  });
}
