import { $, clock, element, estimateText, fill, poll, tableRow } from "./common.js";

const LATE_S = 30;

function show({ devices, waiting }) {
  fill($("alarms"), [], element);
  $("summary").textContent = `${devices.length} devices; ${waiting} uploads wait for analysis. Estimates are a research measure, not a diagnosis.`;
  fill($("devices"), devices, (d) => {
    const heard = d.revoked ? "revoked" : d.silent_s === null ? "never" : `${clock(d.silent_s)} ago`;
    const result = d.result ?? {};
    const cells = [d.name, d.participant, heard, d.uploads, result.heart_rate_bpm?.toFixed(0), result.quality, estimateText(result.estimate), d.rating];
    return tableRow(cells, !d.revoked && d.silent_s > LATE_S ? "late" : "");
  });
}

poll("api/devices", 2000, show, () => fill($("alarms"), ["The server does not answer."], (text) => element("p", text)));
