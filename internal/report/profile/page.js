"use strict";
const $ = (selector) => document.querySelector(selector);
const canvas = $("canvas"), pen = canvas.getContext("2d"), frame = $("#timeline");
const GUTTER = 150, AXIS = 26, BAR = 22, LEVEL = 15, GAP = 16, MARGIN = 12, MOST_ARROWS = 300, SHORTEST_VIEW = 50;
const RUNNING = "#2e9e5b", READY = "#f2c12e", OTHER = "#8a94a3";
const PALETTE = ["#d6453d", "#2f74d0", "#9552c9", "#e07b1a", "#1499ab", "#cc4f9b", "#8c6239", "#5a5fd6"];

// See pageTrack in page.go. The totals are running sums, from which a pixel's share is one subtraction.
function unpack({count, spans}) {
  const bytes = atob(spans);
  let at = 0, time = 0;
  const next = () => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = bytes.charCodeAt(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  const times = () => new Float64Array(count + 1);
  const track = {count, start: times(), woken: times(), end: times(), total: times(), readyTotal: times(),
                 activity: new Int32Array(count), waker: new Int32Array(count)};
  for (let i = 0; i < count; i++) {
    track.start[i] = time += next();
    track.woken[i] = time += next();
    track.end[i] = time += next();
    track.activity[i] = next();
    track.waker[i] = next() - 1;
    track.total[i + 1] = track.total[i] + track.end[i] - track.start[i];
    track.readyTotal[i + 1] = track.readyTotal[i] + track.end[i] - track.woken[i];
  }
  return track;
}

let height = AXIS + GAP / 2;
const lanes = data.lanes.filter((lane) => lane.end > 0);
for (const lane of lanes) {
  lane.tracks = lane.tracks.map(unpack);
  lane.top = height;
  height = lane.bottom = height + BAR + Math.max(lane.tracks.length - 1, 1) * LEVEL + GAP / 2;
}

// The first span that ends after a time.
function firstAfter(track, time) {
  let low = 0, high = track.count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (track.end[middle] > time) high = middle; else low = middle + 1;
  }
  return low;
}

const view = {from: data.from, to: data.to};
let width = 0, chosen = null, ink = {};
const xOf = (time) => GUTTER + (time - view.from) / (view.to - view.from) * width;
const timeAt = (x) => view.from + (x - GUTTER) / width * (view.to - view.from);
const colourOf = (activity) => PALETTE[activity.object] ?? OTHER;
const topOf = (lane, level) => lane.top - frame.scrollTop + (level ? BAR + 1 + (level - 1) * LEVEL : 0);
const heightOf = (level) => level ? LEVEL - 1 : BAR;

function duration(time, step = time / 100) {
  const [scale, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([size]) => time >= size) ?? [1, "ns"];
  const decimals = Math.min(Math.max(Math.ceil(Math.log10(scale / step) - 1e-9), 0), Math.log10(scale));
  return time ? `${(time / scale).toFixed(decimals)} ${unit}` : "0";
}

function fill(colour, alpha, x, y, w, h) {
  pen.globalAlpha = alpha;
  pen.fillStyle = colour;
  pen.fillRect(x, y, w, h);
  pen.globalAlpha = 1;
}

// The left edge and the width of a time on the canvas.
function extent(start, end) {
  const left = Math.max(xOf(start), GUTTER - 2);
  return [left, Math.min(xOf(end), GUTTER + width + 2) - left];
}

function label(text, colour, x, y, w, h) {
  pen.fillStyle = colour;
  if (w > 20 && pen.measureText(text).width < w - 6) pen.fillText(text, x + 4, y + h / 2 + 1);
}

function drawSpan(track, i, level, y) {
  const activity = data.activities[track.activity[i]], colour = colourOf(activity), h = heightOf(level);
  let [x, w] = extent(track.start[i], track.end[i]);
  if (level) {
    fill(colour, 1, x, y, Math.max(w - (w > 4), 1), h);
    return label(activity.label, "#fff", x, y, w, h);
  }
  fill(ink.paper, 1, x, y, w, h);
  if (track.end[i] > track.woken[i]) {
    [x, w] = extent(track.woken[i], track.end[i]);
    fill(READY, 1, x, y, Math.max(w, 0), h);
  }
  [x, w] = extent(track.start[i], track.woken[i]);
  if (w <= 0) return;
  fill(colour, activity.kind === "sleep" ? 0.12 : 0.2, x, y, w, h);
  if (w > 3 && activity.kind !== "sleep") {
    pen.strokeStyle = colour;
    pen.strokeRect(x + 0.5, y + 0.5, w - 1, h - 1);
  }
  const text = activity.kind === "sleep" || w < pen.measureText(activity.text).width + 8 ? activity.label : activity.text;
  label(text, ink.text, x, y, w, h);
}

// Where spans are narrower than pixels, each column shows the share of its time that went to each state.
function drawShares(track, level, y) {
  const h = heightOf(level), before = (time, i, since, totals) => totals[i] + (i < track.count ? Math.max(time - since[i], 0) : 0);
  let from = view.from, i = firstAfter(track, from);
  for (let x = GUTTER; x < GUTTER + width; x++) {
    const to = timeAt(x + 1), next = firstAfter(track, to), scale = h / (to - from);
    const all = (before(to, next, track.start, track.total) - before(from, i, track.start, track.total)) * scale;
    const ready = (before(to, next, track.woken, track.readyTotal) - before(from, i, track.woken, track.readyTotal)) * scale;
    const middle = Math.min(firstAfter(track, (from + to) / 2), next, track.count - 1);
    const colour = colourOf(data.activities[track.activity[middle]]);
    if (all > 0 && level) fill(colour, 1, x, y, 1, Math.max(all, 1));
    if (all > 0 && !level) {
      fill(ink.paper, 1, x, y, 1, all);
      fill(colour, 0.2, x, y, 1, all - ready);
      fill(READY, 1, x, y + all - ready, 1, ready);
    }
    [from, i] = [to, next];
  }
}

function drawArrow(track, i, lane) {
  const waker = data.lanes[track.waker[i]], down = waker.top < lane.top;
  if (waker.top === undefined) return;
  const x0 = xOf(track.woken[i]), y0 = topOf(waker, 0) + BAR / 2, x1 = xOf(track.end[i]), y1 = topOf(lane, 0) + (down ? 0 : BAR);
  const angle = Math.atan2(y1 - y0, x1 - x0);
  pen.strokeStyle = pen.fillStyle = ink.text;
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
  pen.beginPath();
  pen.arc(x0, y0, 2, 0, 2 * Math.PI);
  pen.moveTo(x1, y1);
  for (const side of [-0.4, 0.4]) pen.lineTo(x1 - 8 * Math.cos(angle + side), y1 - 8 * Math.sin(angle + side));
  pen.fill();
}

function drawAxis() {
  const least = (view.to - view.from) * 120 / width, power = 10 ** Math.floor(Math.log10(least));
  const step = Math.max([1, 2, 5, 10].find((n) => n * power >= least) * power, 1);
  fill(ink.panel, 1, 0, 0, canvas.width, AXIS);
  for (let time = Math.ceil(view.from / step) * step; time <= view.to; time += step) {
    fill(ink.faint, 1, Math.round(xOf(time)), AXIS - 8, 1, 8);
    pen.fillText(duration(time, step), xOf(time) + 4, AXIS / 2);
  }
}

function draw() {
  const shown = Math.min(frame.clientHeight, height), ratio = devicePixelRatio;
  width = Math.max(frame.clientWidth - GUTTER - MARGIN, 1);
  Object.assign(canvas, {width: frame.clientWidth * ratio, height: shown * ratio});
  Object.assign(canvas.style, {width: `${frame.clientWidth}px`, height: `${shown}px`});
  pen.scale(ratio, ratio);
  pen.textBaseline = "middle";
  pen.font = "12px system-ui, sans-serif";
  for (const name of ["text", "faint", "paper", "panel", "rule"]) {
    canvas.style.color = `var(--${name})`;
    ink[name] = getComputedStyle(canvas).color;
  }
  const visible = lanes.filter((lane) => lane.bottom > frame.scrollTop && lane.top < frame.scrollTop + shown);
  const arrows = [];
  let crowded = false;
  for (const lane of visible) {
    const [x, w] = extent(lane.start, lane.end);
    fill(RUNNING, 1, x, topOf(lane, 0), Math.max(w, 0), BAR);
    lane.tracks.forEach((track, level) => {
      const first = firstAfter(track, view.from), last = Math.min(firstAfter(track, view.to) + 1, track.count);
      if (last - first > width / 2) {
        crowded ||= !level;
        return drawShares(track, level, topOf(lane, level));
      }
      for (let i = first; i < last && track.start[i] < view.to; i++) {
        drawSpan(track, i, level, topOf(lane, level));
        if (track.waker[i] >= 0 && track.woken[i] < view.to) arrows.push([track, i, lane]);
      }
    });
  }
  crowded ||= arrows.length > MOST_ARROWS;
  $("#hidden-arrows").hidden = !crowded;
  if (!crowded) arrows.forEach((arrow) => drawArrow(...arrow));
  if (chosen) {
    const {lane, level, i} = chosen, track = lane.tracks[level], [x, w] = extent(track.start[i], track.end[i]);
    if (crowded && track.waker[i] >= 0) drawArrow(track, i, lane);
    pen.lineWidth = 2;
    pen.strokeStyle = ink.text;
    if (w >= 0) pen.strokeRect(x - 1, topOf(lane, level) - 1, w + 2, heightOf(level) + 2);
  }
  fill(ink.paper, 1, 0, 0, GUTTER, shown);
  fill(ink.rule, 1, GUTTER - 1, 0, 1, shown);
  for (const lane of visible) {
    pen.font = "600 13px system-ui, sans-serif";
    pen.fillStyle = ink.text;
    pen.fillText(lane.title, 10, topOf(lane, 0) + BAR / 2, GUTTER - 16);
    pen.font = "12px system-ui, sans-serif";
    pen.fillStyle = ink.faint;
    pen.fillText(lane.function, 10, topOf(lane, 1) + 4, GUTTER - 16);
  }
  drawAxis();
}

function show(from, to) {
  const whole = Math.max(data.to - data.from, SHORTEST_VIEW), length = Math.min(Math.max(to - from, SHORTEST_VIEW), whole);
  view.from = Math.min(Math.max(from, data.from), data.from + whole - length);
  view.to = view.from + length;
  draw();
}

function zoom(factor, around = (view.from + view.to) / 2) {
  factor = Math.max(factor, SHORTEST_VIEW / (view.to - view.from));
  show(around - (around - view.from) * factor, around + (view.to - around) * factor);
}

function move(pixels) {
  const time = pixels / width * (view.to - view.from);
  show(view.from + time, view.to + time);
}

// A span of less than a few pixels can be hit from that far off.
function spanAt(x, y) {
  const lane = lanes.find((it) => it.bottom > y + frame.scrollTop);
  const level = lane?.tracks.findIndex((_, it) => y >= topOf(lane, it) && y < topOf(lane, it) + heightOf(it) + 1) ?? -1;
  if (level < 0 || x < GUTTER || y < AXIS) return null;
  const track = lane.tracks[level];
  for (const reach of [0, 3]) {
    const i = firstAfter(track, timeAt(x - reach));
    if (i < track.count && track.start[i] <= timeAt(x + reach)) return {lane, level, i};
  }
  return null;
}

function describe({lane, level, i}) {
  const track = lane.tracks[level], waker = data.lanes[track.waker[i]], ready = track.end[i] - track.woken[i];
  const activity = data.activities[track.activity[i]], length = track.end[i] - track.start[i];
  const lines = [`${lane.title} ${activity.text}`, `${duration(length)}, from ${duration(track.start[i], Math.max(length / 10, 1))}`];
  if (waker) lines.push(`${activity.text === "starts" ? "Created" : "Woken"} by ${waker.title}, and then ready for ${duration(ready)}`);
  return lines;
}

function element(tag, text, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text}));
}

function showLine(place) {
  const list = $("#source ol");
  list.replaceChildren();
  for (const line of data.files?.[place?.file]?.lines ?? []) element("li", line, list);
  const current = list.children[place?.line - 1];
  current?.classList.add("current");
  if (current) $("#source").scrollTop = current.offsetTop - ($("#source").clientHeight + $("#chosen").clientHeight) / 2;
}

function choose(span) {
  chosen = span;
  $("#source").hidden = !span;
  $("#chosen").replaceChildren();
  if (span) {
    const {stack} = data.activities[span.lane.tracks[span.level].activity[span.i]];
    for (const line of describe(span)) element("p", line, $("#chosen"));
    stack.forEach((place, depth) => element("button", `${depth ? "called from" : "at"} ${place.text}`, $("#chosen")).onclick = () => showLine(place));
    showLine(stack[0]);
  }
  draw();
}

for (const [text, colour, style] of [["running", RUNNING], ["ready", READY], ["waiting for", "", "waits"], ["holding", "", "holds"],
                                     ...data.objects.slice(0, PALETTE.length).map((name, i) => [name, PALETTE[i]])]) {
  const item = element("li", "", $("#legend"));
  Object.assign(element("i", "", item), {className: style ?? ""}).style.background = colour;
  item.append(text);
}

let grabbed = null, dragged = false;
canvas.onpointerdown = (event) => { [grabbed, dragged] = [event.offsetX, false]; };
canvas.onpointermove = (event) => {
  if (grabbed !== null && event.buttons && (dragged || Math.abs(event.offsetX - grabbed) > 3)) {
    move(grabbed - event.offsetX);
    [grabbed, dragged] = [event.offsetX, true];
  }
  const span = spanAt(event.offsetX, event.offsetY);
  canvas.title = span ? describe(span).join("\n") : "";
};
canvas.onclick = (event) => dragged || choose(spanAt(event.offsetX, event.offsetY));
canvas.ondblclick = (event) => zoom(0.25, timeAt(event.offsetX));
canvas.onwheel = (event) => {
  const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!sideways && !event.ctrlKey && height > frame.clientHeight) return; // it scrolls the lanes
  event.preventDefault();
  if (sideways) move(event.deltaX || event.deltaY);
  else zoom(Math.exp(Math.max(-100, Math.min(100, event.deltaY)) / 200), timeAt(event.offsetX));
};
const actions = {
  in: () => zoom(0.5), out: () => zoom(2), all: () => show(data.from, data.to),
  left: () => move(-width / 8), right: () => move(width / 8), close: () => choose(null),
};
for (const name of ["in", "out", "all"]) $(`#${name}`).onclick = actions[name];
const keys = {"+": "in", "=": "in", "-": "out", 0: "all", ArrowLeft: "left", ArrowRight: "right", Escape: "close"};
document.onkeydown = (event) => { if (!event.ctrlKey && !event.metaKey && !event.altKey) actions[keys[event.key]]?.(); };
frame.onscroll = matchMedia("(prefers-color-scheme: dark)").onchange = draw;
new ResizeObserver(draw).observe(frame);
$("#lanes").style.height = `${height}px`;

// An address that ends in #2-3.5 opens at those milliseconds.
const [, from, to] = location.hash.match(/^#(\d+\.?\d*)-(\d+\.?\d*)$/) ?? [0, data.from / 1e6, data.to / 1e6];
show(from * 1e6, to * 1e6);
