// The traces, the body signals, the head map and the ERPs.

export const ROW_UV = 100;
const BODY_SCALE = 8;
const SVG = "http://www.w3.org/2000/svg";
const palette = getComputedStyle(document.documentElement);

export const colour = (name) => palette.getPropertyValue(`--${name}`);

function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineWidth: 1 });
  return { pen, width, height };
}

// A null among the heights breaks the line.
function line(pen, name, xs, ys) {
  pen.strokeStyle = colour(name);
  pen.beginPath();
  ys.forEach((y, i) => y !== null && (i && ys[i - 1] !== null ? pen.lineTo(xs[i], y) : pen.moveTo(xs[i], y)));
  pen.stroke();
}

function label(pen, name, text, x, y, textAlign) {
  Object.assign(pen, { fillStyle: colour(name), textAlign }).fillText(text, x, y);
}

export function drawTraces(canvas, traces, channels, first, count) {
  const { pen, width, height } = prepare(canvas);
  const text = atob(traces.data);
  const length = text.length / 2 / channels.length;
  const sample = (index) => ((text.charCodeAt(2 * index) | (text.charCodeAt(2 * index + 1) << 8)) << 16) >> 16;
  const shown = channels.slice(first, first + count);
  const [left, bottom] = [60, height - 22];
  const row = bottom / (shown.length + 0.5);
  const xs = Array.from({ length }, (_, i) => left + ((width - left) * i) / (length - 1));
  for (let second = 1; second < traces.seconds; second++) {
    const x = width - ((width - left) * second) / traces.seconds;
    line(pen, "line", [x, x], [0, bottom]);
    label(pen, "quiet", `−${second} s`, x, height - 7, "center");
  }
  shown.forEach((channel, place) => {
    const middle = row * (place + 0.75);
    const name = ["good", "unknown"].includes(channel.quality) ? "trace" : channel.quality;
    const rowUv = channel.is_eeg ? ROW_UV : BODY_SCALE * ROW_UV;
    const ys = xs.map((_, i) => {
      const value = sample((first + place) * length + i);
      // Held within its neighbours' rows, so that one wild channel does not hide the rest.
      return value === traces.none ? null : middle - row * Math.max(-1.5, Math.min(1.5, (value * traces.step_uv) / rowUv));
    });
    line(pen, name, xs, ys);
    label(pen, name, channel.is_eeg ? channel.name : `${channel.name} ÷${BODY_SCALE}`, left - 6, middle, "right");
  });
}

// Each signal fills its own row, whatever its unit.
export function drawBody(canvas, signals) {
  const { pen, width, height } = prepare(canvas);
  const [left, row] = [125, height / signals.length];
  signals.forEach(({ name, unit, seconds, fault, values }, place) => {
    const known = values.filter((value) => value !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const y = (value) => row * (place + 0.88 - 0.76 * (high > low ? (value - low) / (high - low) : 0.5));
    const xs = values.map((_, i) => left + ((width - left) * i) / (values.length - 1));
    line(pen, fault ? "noisy" : "trace", xs, values.map((value) => (value === null ? null : y(value))));
    const latest = unit && known.length ? `${Number(known.at(-1).toPrecision(3))} ${unit} · ` : "";
    label(pen, fault ? "noisy" : "ink", name, 0, row * (place + 0.5) - 8, "left");
    label(pen, fault ? "noisy" : "quiet", fault || `${latest}${seconds} s`, 0, row * (place + 0.5) + 8, "left");
  });
}

export function drawHead(group, channels) {
  const element = (name, attributes, ...children) => {
    const made = document.createElementNS(SVG, name);
    Object.entries(attributes).forEach((pair) => made.setAttribute(...pair));
    made.append(...children);
    return made;
  };
  const placed = channels.filter((channel) => channel.place);
  const r = Math.min(0.13, 0.72 / Math.sqrt(placed.length));
  group.replaceChildren(...placed.map(({ name, quality, place: [x, y] }) => element(
    "g",
    { class: quality, "data-name": name, transform: `translate(${x} ${-y})` },
    element("title", {}, `${name}: ${quality}`),
    element("circle", { r, fill: colour(quality) }),
    element("text", {}, r > 0.07 ? name : ""),
  )));
}

export function drawErps(canvas, erps) {
  const { pen, width, height } = prepare(canvas);
  const reach = 5 * Math.ceil(Math.max(1, ...erps.waves.flatMap((wave) => wave.values.map(Math.abs))) / 5);
  const [start, end, left, bottom] = [erps.times[0], erps.times.at(-1), 50, height - 20];
  const x = (time) => left + ((width - left - 24) * (time - start)) / (end - start);
  const y = (microvolts) => 8 + ((bottom - 8) * (reach - microvolts)) / (2 * reach);
  for (const time of [0, 0.2, 0.4, 0.6]) {
    line(pen, "line", [x(time), x(time)], [y(reach), y(-reach)]);
    label(pen, "quiet", time ? `${time * 1000} ms` : "0", x(time), height - 7, "center");
  }
  line(pen, "line", [x(start), x(end)], [y(0), y(0)]);
  label(pen, "quiet", `+${reach} µV`, left - 4, y(reach), "right");
  label(pen, "quiet", `−${reach} µV`, left - 4, y(-reach), "right");
  pen.lineWidth = 2;
  erps.waves.forEach((wave, i) => wave.count && line(pen, `class-${i}`, erps.times.map(x), wave.values.map(y)));
}
