// Paints a scene on the map's canvas.

import { camera } from "./camera.js";
import { BLUE, colourOf, GREEN, GREY, INK, ORANGE, PINK, RED, scaleOf } from "./colours.js";

export function paint(canvas, scene, look) {
  canvas.width = camera.width * devicePixelRatio;
  canvas.height = camera.height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  paintChosen(pen, scene, look.chosen);
  paintLines(pen, scene, look);
  paintBuses(pen, scene, look);
  paintMarkedLines(pen, scene, look);
  if (scene.close) paintArrows(pen, scene, look);
  if (scene.close) paintBuses(pen, scene, look);
  paintResources(pen, scene, look);
}

function stroke(pen, [x0, y0, x1, y1], strokeStyle, lineWidth, dashes = []) {
  Object.assign(pen, { strokeStyle, lineWidth }).setLineDash(dashes);
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
  pen.setLineDash([]);
}

function disc(pen, [x, y], radius, fillStyle) {
  pen.fillStyle = fillStyle;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function paintChosen(pen, scene, chosen) {
  const glow = `${BLUE}48`;
  if (chosen?.kind === "bus") disc(pen, scene.buses[chosen.at], scene.radius + 8, glow);
  if (chosen?.kind === "constraint") stroke(pen, scene.lines[chosen.at], glow, 16);
  if (chosen?.kind === "resource" && !scene.cards) {
    disc(pen, scene.resources[chosen.at] ?? scene.buses[scene.map.resources.bus[chosen.at]], 13, glow);
  }
}

// A line is as wide as its flow is large.
function paintLines(pen, { map, lines, cards, close }, { step }) {
  const flows = map.lines.flow_mw[step].map(Math.abs);
  const largest = flows.reduce((a, b) => Math.max(a, b), 1);
  const [least, most] = cards ? [2, 7] : close ? [1, 4.5] : [0.4, 2];
  const open = new Set(map.lines.open);
  lines.forEach((ends, line) => {
    if (open.has(line)) stroke(pen, ends, INK, 1.5, [2, 5]);
    else stroke(pen, ends, close ? "#b4bdc6" : GREY, least + ((most - least) * flows[line]) / largest);
  });
}

function paintMarkedLines(pen, { map, lines, cards }, { step }) {
  for (const line of map.lines.binding[step]) stroke(pen, lines[line], RED, cards ? 7 : 4);
  for (const line of map.lines.outaged[step]) stroke(pen, lines[line], PINK, cards ? 5 : 3.5, [8, 5]);
}

function paintArrows(pen, { map, lines, cards }, { step }) {
  const size = cards ? 9 : 4.5;
  pen.fillStyle = cards ? INK : "#5d6975";
  lines.forEach(([x0, y0, x1, y1], line) => {
    const flow = map.lines.flow_mw[step][line];
    if (!flow || Math.hypot(x1 - x0, y1 - y0) < 30) return;
    const share = 0.5 + Math.sign(flow) * (cards ? 0.33 : 0);
    pen.save();
    pen.translate(x0 + share * (x1 - x0), y0 + share * (y1 - y0));
    pen.rotate(Math.atan2(y1 - y0, x1 - x0) + (flow < 0 ? Math.PI : 0));
    pen.fill(new Path2D(`M${size} 0L${-size} ${0.8 * size}V${-0.8 * size}Z`));
    pen.restore();
  });
}

function paintBuses(pen, { map, buses, radius, close }, { step, mode }) {
  const scale = scaleOf(map, mode);
  const values = mode === "change" ? map.buses.change : map.buses.price[step];
  buses.forEach((place, bus) => {
    if (close) disc(pen, place, radius + 1, "#5d6975");
    disc(pen, place, radius, colourOf(values[bus], scale));
  });
}

// A box that fills from the bottom as the base point nears HSL.
function paintResources(pen, { map, resources }, { step }) {
  const { mw, reserve_mw, hsl_mw, on_line, mitigated } = map.resources;
  resources.forEach(([x, y], at) => {
    const filled = 10 * Math.min(Math.abs(mw[step][at]) / (hsl_mw[at] || 1), 1);
    const colour = !on_line[at] ? "#c5ccd3" : mitigated[at] && step ? ORANGE : BLUE;
    Object.assign(pen, { fillStyle: "white", strokeStyle: colour, lineWidth: 1.2 }).fillRect(x - 4.5, y - 5, 9, 10);
    pen.strokeRect(x - 4.5, y - 5, 9, 10);
    const held = Math.min((10 * step * reserve_mw[at]) / (hsl_mw[at] || 1), 10 - filled);
    Object.assign(pen, { fillStyle: GREEN }).fillRect(x - 4.5, y + 5 - filled - held, 9, held);
    Object.assign(pen, { fillStyle: colour }).fillRect(x - 4.5, y + 5 - filled, 9, filled);
  });
}
