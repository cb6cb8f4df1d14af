// Draws the page's figures and tables. Users' text only ever goes in through textContent.
"use strict";

const FIRST_ROWS = 100;
const NARROW_PIXELS = 600;

async function unpack(script, shared) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const text = await new Response(stream).text();
  return JSON.parse(text, (_, value) => (shared && value?.shared !== undefined ? shared[value.shared] : value));
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function drawTable(place, table, view = { column: null, sign: 1, limit: FIRST_ROWS }) {
  place.replaceChildren();
  const rows = table.columns[0].map((_, row) => row);
  if (!rows.length) return add(place, "p", { className: "caption", textContent: "None." });
  if (view.column !== null) {
    const values = table.columns[view.column];
    const text = new Intl.Collator("en", { numeric: true });
    const order = table.decimals[view.column] === null ? text.compare : (a, b) => a - b;
    rows.sort((a, b) => (values[a] === null) - (values[b] === null) || view.sign * order(values[a], values[b]));
  }
  const scroller = add(place, "div", { className: "scroller" });
  const element = add(scroller, "table");
  const head = add(add(element, "thead"), "tr");
  const classes = table.decimals.map((decimals) => (decimals === null ? "" : "number"));
  table.headers.forEach((header, column) => {
    const cell = add(head, "th", { className: classes[column], scope: "col" });
    if (column === view.column) cell.ariaSort = view.sign > 0 ? "ascending" : "descending";
    add(cell, "button", { type: "button", textContent: header }).onclick = () => {
      const across = scroller.scrollLeft;
      drawTable(place, table, { ...view, column, sign: column === view.column ? -view.sign : 1 });
      place.firstChild.scrollLeft = across;
      place.querySelectorAll("th button")[column].focus({ preventScroll: true });
    };
  });
  const formats = table.decimals.map((decimals) =>
    decimals === null ? String : new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals }).format,
  );
  const body = add(element, "tbody");
  for (const row of rows.slice(0, view.limit)) {
    const line = add(body, "tr");
    table.columns.forEach((values, column) => {
      const textContent = values[row] === null ? "" : formats[column](values[row]);
      add(line, "td", { className: classes[column], textContent });
    });
  }
  if (rows.length > view.limit) {
    const textContent = `Show all ${rows.length.toLocaleString("en-US")} rows`;
    add(place, "button", { type: "button", className: "more", textContent }).onclick = () =>
      drawTable(place, table, { ...view, limit: rows.length });
  }
}

function drawFigure(place, figure, template, wholeRange) {
  const layout = { ...structuredClone(figure.layout), template };
  if (wholeRange) layout.yaxis.autorange = true;
  if (place.clientWidth < NARROW_PIXELS) {
    layout.font = { size: 11 };
    if (layout.yaxis.scaleanchor) layout.height = Math.min(layout.height, 380);
    // There is room to label the flows on only a few lines. The rest show on a touch.
    const others = layout.annotations?.filter((note) => note.name !== "flow");
    if (layout.annotations?.length - others?.length > 3) layout.annotations = others;
  }
  return Plotly.react(place, figure.data, layout, { responsive: true, displayModeBar: false });
}

async function start() {
  const page = await unpack(document.getElementById("data"));
  const runs = document.querySelectorAll("script.run");
  const picker = document.getElementById("run");
  let run = {};

  function draw(section) {
    const choice = section.querySelector("select");
    const whole = run[section.id] ?? page.content[section.id];
    const content = choice ? whole[choice.value] : whole;
    const place = section.querySelector(".content");
    if (content.columns) return drawTable(place, content);
    if (content.data) return drawFigure(place, content, page.template, section.querySelector("input")?.checked);
    place.textContent = content.text;
  }

  async function showRun(sections) {
    const number = picker?.value ?? 0;
    const content = runs.length ? await unpack(runs[number], page.shared) : {};
    if (picker && picker.value !== number) return;
    run = content;
    await Promise.all(sections.map(draw));
    document.body.dataset.shown = number;
  }

  const sections = [...document.querySelectorAll("section")];
  for (const section of sections) section.querySelector(".controls").onchange = () => draw(section);
  if (picker) {
    picker.onchange = () => showRun(sections.filter((section) => section.id in run));
    for (const [id, step] of [["earlier", -1], ["later", 1]]) {
      document.getElementById(id).onclick = () => {
        picker.selectedIndex = Math.min(Math.max(picker.selectedIndex + step, 0), picker.length - 1);
        picker.onchange();
      };
    }
  }
  await showRun(sections);
}

start();
