// Keep the page up to date, and send the operator's commands.

import { ROW_UV, colour, drawBody, drawErps, drawHead, drawTraces } from "./drawing.js";

// Each refresh takes processor time on the computer that shows the stimuli.
const REFRESH_MS = 250, SILENCE_MS = 2000, BEEP_MS = 2000, PAGE_CHANNELS = 32, LOW_DISK_MINUTES = 15;
const $ = (id) => document.getElementById(id);
const drawn = {};
let task = null, heard = Date.now(), beeped = 0, page = 0, pausedToType = false, refusal = "", audio = null;

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function whenChanged(name, content, draw) {
  const now = JSON.stringify([content, innerWidth, innerHeight, $("alarm").hidden, $("remarks").hidden, $("decoder").hidden]);
  if (drawn[name] !== now) draw();
  drawn[name] = now;
}

function coloured(name, text) {
  const span = Object.assign(document.createElement("span"), { textContent: text });
  span.style.color = colour(name);
  return span;
}

function raise(alarm) {
  write("alarm", alarm);
  $("alarm").hidden = !alarm;
  document.body.classList.toggle("alarmed", Boolean(alarm));
  const title = alarm ? `ALARM: ${alarm}` : "facecar";
  if (document.title !== title) document.title = title;
  if (alarm && audio && Date.now() - beeped > BEEP_MS) {
    beeped = Date.now();
    const tone = new OscillatorNode(audio, { frequency: 880 });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + 0.3);
  }
}

function showTask() {
  const minutes = task.disk_minutes;
  write("phase", task.phase);
  write("notice", task.notice);
  write("trials", task.total ? `${task.done} of ${task.total}` : "–");
  write("accuracy", task.accuracy === null ? "–" : `${Math.round(100 * task.accuracy)}%`);
  write("dropped", String(task.dropped_frames));
  write("repeats", String(task.repeats));
  write("disk", minutes === null ? "–" : minutes > 600 ? "> 10 h" : `${Math.floor(minutes)} min`);
  write("pause", task.is_held ? "Continue" : "Pause");
  write("notes", refusal || task.notes.map((note) => `After ${note.trials_done} trials: ${note.text}`).reverse().join("  ·  "));
  $("disk").classList.toggle("low", minutes !== null && minutes < LOW_DISK_MINUTES);
  $("progress").value = task.done / (task.total || 1);
  document.body.classList.toggle("held", task.is_held);
  for (const control of [$("pause"), ...$("noting").elements]) control.disabled = !task.is_live;
  // The participant's keys reach this page too, and must not be typed into a note.
  whenChanged("held", task.is_held, () => !task.is_held && $("note").blur());
}

function showDecoder(decoded) {
  $("decoder").hidden = !decoded;
  if (!decoded) return;
  write("training", decoded.status);
  write("tally", decoded.judged ? `${decoded.right} of ${decoded.judged} right` : `${decoded.decisions} decisions`);
  $("decisions").replaceChildren(...decoded.recent.map(([name, isRight]) => Object.assign(
    document.createElement("li"),
    { textContent: name + { true: " ✓", false: " ✗", null: "" }[isRight], className: isRight === false ? "wrong" : "" },
  )));
}

function showRemarks(remarks) {
  $("remarks").hidden = !Object.keys(remarks).length;
  $("remarks").replaceChildren(...Object.entries(remarks).flatMap(([title, text]) => [
    Object.assign(document.createElement("small"), { textContent: title }),
    text,
  ]));
}

function showStreams(streams) {
  $("streams").hidden = !streams.length;
  $("streams").replaceChildren(...streams.map(({ name, samples, fault }) => (
    coloured(fault, `${name}: ${fault || `${samples.toLocaleString("en")} samples so far`}`)
  )));
}

function showQuality(channels) {
  drawHead($("electrodes"), channels);
  const named = (quality) => channels.filter((one) => one.quality === quality).map((one) => one.name);
  const bad = ["flat", "railed", "noisy", "mains-heavy"].filter((quality) => named(quality).length);
  const rest = named("unknown").length ? "No signal to judge." : `${named("good").length} of ${channels.length} good.`;
  $("quality").replaceChildren(coloured("ink", rest), ...bad.map((one) => coloured(one, `${one}: ${named(one).join(", ")}`)));
}

function showPages(count) {
  const pages = Array.from({ length: Math.ceil(count / PAGE_CHANNELS) }, (_, index) => Object.assign(
    document.createElement("button"),
    {
      textContent: `${index * PAGE_CHANNELS + 1}–${Math.min(count, (index + 1) * PAGE_CHANNELS)}`,
      className: index === page ? "shown" : "",
      onclick: () => (page = index),
    },
  ));
  $("pages").replaceChildren(...(pages.length > 1 ? pages : []));
}

function show(state) {
  const { channels, erps } = state;
  task = state.task;
  raise(task.alarm);
  showTask();
  whenChanged("decoder", task.decoded, () => showDecoder(task.decoded));
  whenChanged("remarks", task.remarks, () => showRemarks(task.remarks));
  whenChanged("streams", state.streams, () => showStreams(state.streams));
  write("title", state.title);
  write("scale", `0.5–30 Hz, ${ROW_UV} µV between rows`);
  write("sites", erps.channels.join(", "));
  $("simulated").hidden = !state.simulated;
  $("sensors").hidden = !state.body.length;
  $("evoked").hidden = !erps.waves.length;
  whenChanged("pages", [channels.length, page], () => showPages(channels.length));
  whenChanged("quality", channels, () => showQuality(channels));
  whenChanged("erps", erps.waves, () => {
    $("legend").replaceChildren(...erps.waves.map((wave, i) => coloured(`class-${i}`, `━ ${wave.name} (${wave.count})`)));
    drawErps($("erps"), erps);
  });
  if (document.hidden) return;
  drawTraces($("traces"), state.traces, channels, page * PAGE_CHANNELS, PAGE_CHANNELS);
  if (state.body.length) drawBody($("body"), state.body);
}

async function refresh() {
  const state = await fetch("state", { signal: AbortSignal.timeout(SILENCE_MS) }).then((reply) => reply.json()).catch(() => null);
  setTimeout(refresh, REFRESH_MS);
  if (state) {
    heard = Date.now();
    show(state);
  } else if (!task?.has_ended && Date.now() - heard > SILENCE_MS) {
    raise("This page has lost facecar. Look at the terminal.");
  }
}

async function send(action, text = "") {
  const reply = await fetch("command", { method: "POST", body: JSON.stringify({ action, text }) }).catch(() => null);
  refusal = reply?.ok ? "" : `That did not arrive. ${reply ? await reply.text() : "Try again."}`;
  return !refusal;
}

$("pause").onclick = () => {
  pausedToType = false;
  $("note").blur();
  send(task.is_held ? "continue" : "pause");
};
$("note").onfocus = () => {
  pausedToType ||= !task.is_held;
  send("type");
};
$("noting").onsubmit = async (event) => {
  event.preventDefault();
  if ($("note").value.trim() && !(await send("note", $("note").value.trim()))) return;
  $("note").value = "";
  $("note").blur();
  if (pausedToType) send("continue");
  pausedToType = false;
};
for (const button of document.querySelectorAll(".quick")) button.onclick = () => send("note", button.textContent);
document.addEventListener("click", (event) => {
  // A button that kept the focus would be pressed again by the participant's space bar.
  event.target.closest("button")?.blur();
  audio ??= new AudioContext(); // Browsers allow sound only after a click.
});
refresh();
