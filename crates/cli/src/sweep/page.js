"use strict";
const byId = (id) => document.getElementById(id);
const sweep = JSON.parse(byId("data").textContent);

// Two players, so that one sounds until the other has reached the same place.
let [sounding, standby] = [new Audio(), new Audio()];
for (const player of [sounding, standby]) {
  document.body.append(player);
  player.loop = true;
  player.onplay = player.onpause = player.ontimeupdate = showPosition;
  player.onerror = () => (byId("status").textContent = "This render cannot be played. Keep the page beside its renders folder.");
}

let input, rows, selected, sorting;
const isBlind = () => byId("blind").checked;
const loudness = (render) => render.figures[0];
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function label(render) {
  if (isBlind()) return `Take ${rows.indexOf(render) + 1}`;
  return render.preset ? `Setting ${input.renders.indexOf(render)}` : "Input";
}

// A player can only turn down, so all are matched to the quietest.
function matchDb(render) {
  if (!byId("match").checked || loudness(render) === null) return 0;
  return Math.min(...input.renders.map(loudness).filter((lufs) => lufs !== null)) - loudness(render);
}

function columns() {
  const number = (text) => (Number.isNaN(Number(text)) ? text : Number(text));
  const first = { heading: "Render", key: (render) => input.renders.indexOf(render), text: label };
  if (isBlind()) return [first];
  const varied = sweep.varied.map((heading, index) => ({
    heading,
    key: (render) => (render.preset ? number(render.values[index]) : null),
    text: (render) => (render.preset ? render.values[index] : "–"),
  }));
  const figures = sweep.figures.map(([, heading, title], index) => ({
    heading,
    title,
    key: (render) => render.figures[index],
    text: (render) => render.figures[index]?.toFixed(1).replace(/^-0\.0$/, "0.0") ?? "–",
  }));
  return [first, ...varied, ...figures];
}

function sortBy(column) {
  const sign = sorting?.heading === column.heading ? -sorting.sign : 1;
  sorting = { heading: column.heading, sign };
  rows.sort((one, other) => {
    const [a, b] = [column.key(one), column.key(other)];
    return (a === null) - (b === null) || sign * ((a > b) - (a < b));
  });
  showTable();
}

function showTable() {
  const headings = columns().map((column) => {
    const cell = element("th", "", { title: column.title ?? "" });
    cell.append(element("button", column.heading, { onclick: () => sortBy(column), disabled: isBlind() }));
    if (sorting?.heading === column.heading) cell.setAttribute("aria-sort", sorting.sign > 0 ? "ascending" : "descending");
    return cell;
  });
  byId("headings").replaceChildren(...headings, element("th", ""));
  const lines = rows.map((render) => {
    const line = element("tr", "", { onclick: () => select(render) });
    const link = element("td", "");
    if (render.preset && !isBlind()) link.append(element("a", "preset", { href: render.preset }));
    line.append(...columns().map((column) => element("td", column.text(render))), link);
    line.setAttribute("aria-selected", render === selected);
    return line;
  });
  byId("rows").replaceChildren(...lines);
  const turnedDown = isBlind() || matchDb(selected) === 0 ? "" : `, turned down ${(-matchDb(selected)).toFixed(1)} dB to match`;
  byId("status").textContent = `Hearing: ${label(selected)}${turnedDown}`;
  showPosition();
}

function select(render) {
  selected = render;
  const next = standby;
  const takeOver = () => {
    next.onseeked = null;
    next.volume = 10 ** (matchDb(render) / 20);
    if (!sounding.paused) next.play().catch(() => {});
    sounding.pause();
    [sounding, standby] = [next, sounding];
    showPosition();
  };
  next.onseeked = null;
  next.onloadedmetadata = () => {
    if (sounding.currentTime === 0) return takeOver();
    next.onseeked = takeOver;
    next.currentTime = sounding.currentTime;
  };
  next.src = render.audio;
  showTable();
}

function showPosition() {
  byId("play").textContent = sounding.paused ? "Play" : "Pause";
  byId("position").value = sounding.currentTime;
  byId("clock").textContent = `${clock(sounding.currentTime)} / ${clock(input.seconds)}`;
  drawCurves();
}

const AXIS_WIDTH = 56;

function drawCurves() {
  const canvas = byId("curves");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const x = (share) => AXIS_WIDTH + share * (width - AXIS_WIDTH);
  const stroke = (points, colour, thickness) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  };
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#97a1b0", textAlign: "right" });
  if (isBlind()) {
    pen.textAlign = "center";
    pen.fillText("The gain curves are hidden while blind.", width / 2, height / 2);
  } else {
    const low = Math.floor(Math.min(-1, ...rows.map((render) => Math.min(...render.gain_db))) / 5) * 5;
    const high = Math.ceil(Math.max(1, ...rows.map((render) => Math.max(...render.gain_db))) / 5) * 5;
    const y = (db) => 14 + ((high - db) / (high - low)) * (height - 28);
    for (let db = low; db <= high; db += 5) {
      stroke([[x(0), y(db)], [x(1), y(db)]], db === 0 ? "#3a4350" : "#1c212a", 1);
      pen.fillText(`${db > 0 ? "+" : ""}${db} dB`, AXIS_WIDTH - 8, y(db) + 4);
    }
    const curve = ({ gain_db }) => gain_db.map((db, index) => [x((index + 0.5) / gain_db.length), y(db)]);
    rows.filter((render) => render.preset).forEach((render) => stroke(curve(render), "#6b768599", 1));
    stroke(curve(selected), "#f0b040", 2);
  }
  const now = x(sounding.currentTime / input.seconds);
  stroke([[now, 0], [now, height]], "#e4e8ee", 1);
}

function arrange() {
  sorting = null;
  const order = input.renders.map((render, index) => [isBlind() ? Math.random() : index, render]);
  rows = order.sort(([a], [b]) => a - b).map(([, render]) => render);
}

function openFile() {
  input = sweep.inputs[byId("file").selectedIndex];
  byId("position").max = input.seconds;
  sounding.currentTime = 0;
  arrange();
  select(rows[isBlind() ? 0 : 1]);
}

function togglePlay() {
  if (sounding.paused) sounding.play().catch(() => {});
  else sounding.pause();
}

function seek(seconds) {
  sounding.currentTime = Math.max(0, seconds);
  showPosition();
}

byId("file").append(...sweep.inputs.map(({ name }) => element("option", name)));
byId("file").onchange = openFile;
byId("play").onclick = togglePlay;
byId("position").oninput = (event) => seek(Number(event.target.value));
byId("curves").onclick = (event) => seek(((event.offsetX - AXIS_WIDTH) / (event.target.clientWidth - AXIS_WIDTH)) * input.seconds);
byId("match").onchange = () => {
  sounding.volume = 10 ** (matchDb(selected) / 20);
  showTable();
};
// Going blind moves to the first take, since the old selection would give one away.
byId("blind").onchange = () => {
  arrange();
  if (isBlind()) select(rows[0]);
  else showTable();
};
onresize = drawCurves;
onkeydown = (event) => {
  if (event.target.matches("select")) return;
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (step) select(rows[(rows.indexOf(selected) + step + rows.length) % rows.length]);
  else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) togglePlay();
  else return;
  event.preventDefault();
};
openFile();
