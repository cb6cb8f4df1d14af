// Finds each label a place beside its bus or line, clear of the others. One that is not needed and has none is hidden.

import { camera } from "./camera.js";

const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

function overlap(a, b) {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(across, 0) * Math.max(down, 0);
}

const around = ([x, y], reach) => ({ x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach });

// The sides that face away from the middle of the map come first.
function candidates({ anchor: [x, y], gap, onAnchor }, width, height) {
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

export function place(labels, elements, scene) {
  const taken = scene.close ? scene.buses.map((bus) => around(bus, scene.radius + 1)) : [];
  taken.push(...scene.resources.map((resource) => around(resource, 5)));
  const sizes = elements.map((element) => [element.offsetWidth, element.offsetHeight]);
  labels.forEach((label, at) => {
    const options = candidates(label, ...sizes[at]);
    const covered = options.map((box) => taken.reduce((sum, other) => sum + overlap(box, other), 0));
    const least = Math.min(...covered);
    const box = options[covered.indexOf(least)];
    const shown = label.needed || least < 1;
    if (shown) taken.push(box);
    Object.assign(elements[at].style, { left: `${box.x}px`, top: `${box.y}px`, visibility: shown ? "" : "hidden" });
  });
}
