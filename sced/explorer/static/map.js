// The map: draws it, and follows the pointer over it.

import { camera, inView, pan, resetCamera, zoomBy } from "./camera.js";
import { byId, h, patch } from "./dom.js";
import { dollars } from "./format.js";
import { boardCards, flowText, labelsOf, outputText } from "./labels.js";
import { drawMapTools, lookOf } from "./map-tools.js";
import { market, show, subjectOf } from "./market.js";
import { paint } from "./paint.js";
import { place } from "./placing.js";
import { columnsOf, sceneOf, thingAt } from "./scene.js";

const canvas = document.querySelector("#map canvas");
const DRAG_PIXELS = 4;
let scene, drawnCase, drawnSubject, grip;
let sliderHeld = false;

export function drawMap() {
  if (!market.state) return;
  const { map, subject, case: name } = market.state;
  const at = columnsOf(map, subject.kind)?.name.indexOf(subject.name) ?? -1;
  const look = { ...lookOf(), chosen: at < 0 ? null : { kind: subject.kind, at } };
  drawMapTools(drawMap);
  patch(byId("board"), boardCards(look));
  byId("map").classList.toggle("alone", Boolean(map.stack));
  Object.assign(camera, { width: canvas.clientWidth, height: canvas.clientHeight });
  if (name !== drawnCase) resetCamera();
  scene = sceneOf(map);
  if (look.chosen && subjectOf(market.state) !== drawnSubject) bringIntoView(look.chosen);
  [drawnCase, drawnSubject] = [name, subjectOf(market.state)];
  paint(canvas, scene, look);
  drawLabels(labelsOf(scene, look), look);
}

function bringIntoView({ kind, at }) {
  const bus = { bus: at, resource: scene.map.resources.bus[at], constraint: scene.map.lines.from[at] }[kind];
  if (inView(scene.buses[bus])) return;
  pan(camera.width / 2 - scene.buses[bus][0], camera.height / 2 - scene.buses[bus][1]);
  scene = sceneOf(scene.map);
}

// They keep one order in the page, for the Tab key, and stay still while a slider on one is held.
function drawLabels(labels, look) {
  const ordered = labels.toSorted((a, b) => a.subject.localeCompare(b.subject));
  patch(byId("labels"), ordered.map(({ subject, style, parts }) => h("div", { key: subject, class: style }, parts)));
  if (!sliderHeld) place(labels, labels.map((label) => byId("labels").children[ordered.indexOf(label)]), scene, look);
}

function showTip(event) {
  const thing = event.type === "pointermove" && !grip && scene && thingAt(scene, event.offsetX, event.offsetY);
  canvas.style.cursor = thing ? "pointer" : "";
  byId("tip").hidden = !thing;
  if (!thing) return;
  const [{ map }, { step }, { kind, at }] = [scene, lookOf(), thing];
  const figure = kind === "bus" ? dollars(map.buses.price[step][at]) : (kind === "resource" ? outputText : flowText)(map, at, step);
  patch(byId("tip"), columnsOf(map, kind).label[at], " ", h("b", {}, figure));
  const left = Math.min(event.offsetX + 12, camera.width - byId("tip").offsetWidth);
  Object.assign(byId("tip").style, { left: `${left}px`, top: `${Math.max(event.offsetY - 30, 0)}px` });
}

function drag(event) {
  const [across, down] = [event.clientX - grip.x, event.clientY - grip.y];
  if (!grip.moved && Math.hypot(across, down) < DRAG_PIXELS) return;
  grip = { x: event.clientX, y: event.clientY, moved: true };
  if (camera.zoom === 1) return;
  pan(across, down);
  drawMap();
}

function release(event) {
  const thing = grip && !grip.moved && scene && thingAt(scene, event.offsetX, event.offsetY);
  if (thing) show(`${thing.kind}:${columnsOf(scene.map, thing.kind).name[thing.at]}`);
  else if (grip && !grip.moved) show("");
  grip = null;
}

function wheel(event) {
  if (!scene || scene.cards) return;
  event.preventDefault();
  const { left, top } = canvas.getBoundingClientRect();
  zoomBy(Math.exp(-event.deltaY / (event.deltaMode ? 12 : 400)), [event.clientX - left, event.clientY - top]);
  drawMap();
}

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  grip = { x: event.clientX, y: event.clientY, moved: false };
};
canvas.onpointermove = (event) => (grip ? drag(event) : showTip(event));
canvas.onpointerup = release;
canvas.onpointercancel = () => (grip = null);
canvas.onpointerleave = showTip;
byId("map").addEventListener("wheel", wheel, { passive: false });
byId("labels").addEventListener("pointerdown", (event) => (sliderHeld = event.target.type === "range"));
for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (sliderHeld = false));
new ResizeObserver(drawMap).observe(canvas);
