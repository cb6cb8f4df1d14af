// Which part of the map is in view, and where each bus falls on the screen.

const MOST_ZOOM = 200;

export const camera = { zoom: 1, x: 0, y: 0, width: 0, height: 0 };

export const resetCamera = () => Object.assign(camera, { zoom: 1, x: 0, y: 0 });

export function pan(across, down) {
  camera.x += across;
  camera.y += down;
}

// The point under the pointer stays there.
export function zoomBy(factor, [x, y] = [camera.width / 2, camera.height / 2]) {
  const zoom = Math.min(Math.max(camera.zoom * factor, 1), MOST_ZOOM);
  const moved = (offset, from) => from - ((from - offset) * zoom) / camera.zoom;
  Object.assign(camera, { x: moved(camera.x, x - camera.width / 2), y: moved(camera.y, y - camera.height / 2), zoom });
  if (zoom === 1) resetCamera();
}

function fitted(numbers, pixels, margin) {
  const low = numbers.reduce((a, b) => Math.min(a, b));
  const span = numbers.reduce((a, b) => Math.max(a, b)) - low;
  return { middle: low + span / 2, scale: span > 1e-9 ? Math.max(pixels - 2 * margin, 40) / span : Infinity };
}

// The network may be stretched one way, to fill the page.
export function screenPlaces({ x, y }, margins, mostStretch) {
  const across = fitted(x, camera.width, margins[0]);
  const up = fitted(y, camera.height, margins[1]);
  const least = Math.min(across.scale, up.scale, 1e9);
  const [wide, tall] = [across, up].map(({ scale }) => Math.min(scale, least * mostStretch) * camera.zoom);
  return x.map((_, bus) => [
    camera.width / 2 + camera.x + (x[bus] - across.middle) * wide,
    camera.height / 2 + camera.y - (y[bus] - up.middle) * tall,
  ]);
}

export function inView([x, y]) {
  return x > 0 && x < camera.width && y > 0 && y < camera.height;
}
