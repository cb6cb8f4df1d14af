// What is written on the map: a card or a tag for each bus and line that has room, with its slider if it has one.

import { inView } from "./camera.js";
import { errorAt, range } from "./controls.js";
import { button, h } from "./dom.js";
import { count, dollars, signedDollars } from "./format.js";
import { market, show } from "./market.js";
import { middleOf } from "./scene.js";

const CARD_RESOURCES = 12;
const MOST_TAGS = 60;

export function flowText({ lines }, line, step) {
  if (lines.open.includes(line)) return "out of service";
  const limit = lines.limit_mw[line] === null ? "" : ` of ${count(lines.limit_mw[line])}`;
  return `${count(Math.abs(lines.flow_mw[step][line]))}${limit} MW`;
}

export function outputText({ resources }, at, step) {
  return resources.on_line[at] ? `${count(resources.mw[step][at])} MW` : "off";
}

function row(subject, name, figure, properties = {}) {
  const { kind, name: shown } = market.state.subject;
  const words = [h("span", { class: "name" }, name), " ", h("b", {}, figure)];
  const pressed = String(subject === `${kind}:${shown}`);
  return button(words, () => show(subject), { key: subject, "data-show": subject, "aria-pressed": pressed, ...properties });
}

function sliderOf(subject) {
  const control = market.state.sliders[subject];
  return control && [range(control, subject), errorAt(subject)];
}

function resourceRows(map, bus, step) {
  const { resources } = map;
  const here = resources.bus.flatMap((own, at) => (own === bus ? [at] : []));
  const rows = here.slice(0, CARD_RESOURCES).map((at) => {
    const [mw, held] = [Math.abs(resources.mw[step][at]), step ? resources.reserve_mw[at] : 0];
    const [share, withReserves] = [mw, mw + held].map((own) => 100 * Math.min(own / (resources.hsl_mw[at] || 1), 1));
    const charge = resources.soc_mwh[at] !== null && h("small", {}, ` ${resources.soc_mwh[at]} MWh left`);
    const output = [outputText(map, at, step), held > 0 && h("span", { class: "held" }, ` + ${count(held)}`)];
    const mitigated = resources.mitigated[at] && step === 1;
    return row(`resource:${resources.name[at]}`, [resources.label[at], step === 1 && charge], output, {
      class: mitigated ? "resource mitigated" : "resource",
      style: `--share: ${share}%; --held: ${withReserves}%`,
    });
  });
  return [rows, here.length > CARD_RESOURCES && h("p", {}, `and ${count(here.length - CARD_RESOURCES)} more`)];
}

// It hangs on the card's edge, so that nothing moves under a held slider when it appears.
function changeFlag(change) {
  return h("span", { key: "change", class: `flag ${change > 0 ? "up" : "down"}` }, signedDollars(change));
}

function busLabel({ map, cards, buses, radius }, bus, { step, mode }, chosen, extreme) {
  const subject = `bus:${map.buses.name[bus]}`;
  const [change, load, settled] = [map.buses.change[bus], map.buses.load_mw[bus], map.buses.settled_price[bus]];
  const price = mode === "change" ? signedDollars(change) : dollars(map.buses.price[step][bus]);
  const whole = cards || chosen;
  const adjusted = whole && mode === "final" && settled !== map.buses.price[step][bus];
  const slider = sliderOf(subject);
  const parts = [
    row(subject, map.buses.label[bus], price, { class: "bus" }),
    whole && mode === "final" && change !== 0 && changeFlag(change),
    whole && resourceRows(map, bus, step),
    whole && (load !== 0 || slider) && h("p", { key: "load" }, h("span", {}, "load "), `${count(load)} MW`),
    slider,
    adjusted && h("p", { key: "settled", class: "up" }, `settled at ${dollars(settled)}`),
  ];
  const style = whole ? "card" : "tag";
  return { subject, parts, style, anchor: buses[bus], gap: radius + 4, needed: whole || extreme };
}

function lineLabel({ map, lines, cards }, line, { step }, chosen) {
  const subject = `constraint:${map.lines.name[line]}`;
  const slider = sliderOf(subject);
  const binding = map.lines.binding[step].includes(line);
  const outages = new Map(Object.entries(map.lines.after_outage[step]));
  const after = outages.has(map.lines.name[line]) && h("p", { key: "after" }, outages.get(map.lines.name[line]));
  const parts = [row(subject, map.lines.label[line], flowText(map, line, step)), slider, after];
  const style = `${slider ? "card" : "tag"} line${binding && !after ? " binding" : ""}`;
  return { subject, parts, style, anchor: middleOf(lines[line]), gap: 14, onAnchor: cards, needed: slider || chosen };
}

export function boardCards({ step }) {
  return market.state.board.map(({ show: subject, label, figure, detail, binding, change }) => {
    const parts = [row(subject, label, figure[step]), h("p", {}, detail[step]), sliderOf(subject), step && change && changeFlag(change)];
    return h("div", { key: subject, class: binding?.[step] ? "card binding" : "card" }, parts);
  });
}

// On a crowded map only the dearest and the cheapest bus. Else all that fit, from the two ends inwards.
function busesWorthALabel({ map, buses, close }, { step, mode }) {
  const values = mode === "change" ? map.buses.change : map.buses.price[step];
  const order = [...buses.keys()].filter((bus) => inView(buses[bus])).sort((a, b) => values[b] - values[a]);
  const inwards = order.map((_, at) => order.at(at % 2 ? -(at + 1) / 2 : at / 2));
  return inwards.slice(0, close ? MOST_TAGS : 2);
}

// In the order in which they get their room.
export function labelsOf(scene, look) {
  const { chosen } = look;
  const chosenBus = { bus: chosen?.at, resource: scene.map.resources.bus[chosen?.at] }[chosen?.kind];
  const chosenLine = chosen?.kind === "constraint" ? chosen.at : undefined;
  const each = (first, others) => [...new Set([first, ...others])].filter((at) => at !== undefined);
  const worthy = scene.cards ? [...scene.buses.keys()] : busesWorthALabel(scene, look);
  const buses = each(chosenBus, worthy);
  const lines = each(chosenLine, scene.cards ? [...scene.lines.keys()].slice(0, MOST_TAGS) : []);
  const labels = [
    ...lines.map((line) => lineLabel(scene, line, look, line === chosenLine)),
    ...buses.map((bus) => busLabel(scene, bus, look, bus === chosenBus, worthy.slice(0, 2).includes(bus))),
  ];
  return labels.filter((label) => inView(label.anchor)).sort((a, b) => !a.needed - !b.needed);
}
