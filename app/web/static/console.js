import { drawRatings, drawTrace } from "./charts.js";
import { $, ask, clock, element, estimateText, fill, poll, tableRow } from "./common.js";

let trace = null;
let stage = null;
let alarmCount = 0;

const complain = (error) => ($("message").textContent = error.message);

function send(path, body) {
  $("message").textContent = "";
  return ask(path, body).then(() => true, (error) => void complain(error));
}

function beep() {
  if (!navigator.userActivation?.hasBeenActive) return;
  const audio = new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 660 });
  tone.connect(new GainNode(audio, { gain: 0.1 })).connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(0.25);
}

function showAlarms(alarms) {
  if (alarms.length > alarmCount) beep();
  alarmCount = alarms.length;
  fill($("alarms"), alarms, (text) => element("p", text));
}

function showSession(s) {
  const texts = {
    title: `Participant ${s.participant}, session ${s.session}: ${s.protocol ?? "recording"}${s.simulated ? " (simulated data)" : ""}`,
    phase: s.ended ?? (s.paused ? "paused" : s.phase ?? "–"),
    left: s.ended ? "" : s.left_s === null ? `${clock(s.elapsed_s)} so far` : `${clock(s.left_s)} left${s.paused ? ` of ${s.phase}` : ""}`,
    heart: s.heart_rate_bpm?.toFixed(0) ?? "–",
    limit: `alarm above ${s.max_bpm}`,
    quality: s.quality,
    task: s.trials ? `${((100 * s.right) / s.trials).toFixed(0)}% right` : "–",
    trials: s.trials ? `of ${s.trials} in this phase` : "",
    recorder: s.recorder,
    written: `${(s.recorded_bytes / 1e6).toFixed(2)} MB`,
    estimate: s.estimate?.abstained ? "–" : estimateText(s.estimate),
    "estimate-note": s.estimate?.abstained || (s.estimate?.simulated_model ? "model of simulated data" : "a research measure"),
    cue: s.cue,
  };
  for (const [id, text] of Object.entries(texts)) if ($(id).textContent !== text) $(id).textContent = text;
  $("estimate-tile").hidden = !s.has_model;
  $("controls").disabled = Boolean(s.ended);
  $("pause").disabled = s.paused;
  $("resume").disabled = !s.paused;
  for (const button of document.querySelectorAll("[data-protocol]")) button.hidden = !s.protocol;
  fill($("log"), s.log.toReversed(), ([timeS, line]) => element("li", `${clock(timeS)}  ${line}`));
  drawRatings($("ratings"), s.ratings);
  trace = { ...s.trace, receivedMs: performance.now() };
}

async function showChoices() {
  const [choices, sessions] = await Promise.all([ask("api/choices"), ask("api/sessions")]);
  const form = $("start").elements;
  for (const name of ["protocol", "ecg", "markers"]) {
    fill(form[name], choices[name], ([value, text]) => element("option", text, { value }));
  }
  fill($("sessions"), sessions, (s) => {
    const href = `reports/${encodeURIComponent(s.participant)}/${s.session}`;
    return tableRow([s.participant, s.session, s.protocol, s.started, s.status, element("a", "Report", { href, target: "_blank" })]);
  });
}

function show(state) {
  const idle = state.stage === "idle";
  $("launcher").hidden = $("past").hidden = !idle;
  $("preflight").hidden = Boolean(state.session) || !state.preflight;
  $("preflight-controls").hidden = idle;
  $("preflight-log").textContent = state.preflight ?? "";
  $("begin").disabled = state.stage !== "ready";
  $("session").hidden = !state.session;
  if (state.session) showSession(state.session);
  else $("title").textContent = "stresslab console";
  showAlarms(state.session?.alarms ?? []);
  if (idle && stage !== "idle") showChoices().catch(complain);
  stage = state.stage;
}

function lost() {
  const over = $("controls").disabled;
  if (over) $("message").textContent = "The session is over. Its report is in the session folder.";
  showAlarms(over ? [] : ["This page has lost stresslab. It no longer shows the session."]);
}

for (const button of document.querySelectorAll("button[data-command]")) {
  const { command, confirm: question } = button.dataset;
  button.onclick = () => (!question || confirm(question)) && send("api/command", { action: command });
}
for (const form of document.querySelectorAll("form[data-command]")) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await send("api/command", { action: form.dataset.command, text: form.elements.text.value })) form.reset();
  };
}
$("start").onsubmit = (event) => {
  event.preventDefault();
  send("api/start", Object.fromEntries(new FormData(event.target)));
};
$("rescan").onclick = () => showChoices().catch(complain);

setInterval(() => {
  if (trace && !$("session").hidden) drawTrace($("trace"), trace, Math.min((performance.now() - trace.receivedMs) / 1000, 1));
}, 50);
poll("api/state", 200, show, lost);
