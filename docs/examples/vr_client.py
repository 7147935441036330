"""The smallest VR engine that keeps the marker contract. It draws nothing.

Start it, then run: stresslab run vr-height --markers vr-engine ...
"""

import json
import sys
import time

from stresslab.acquisition.lsl.library import pylsl  # pylsl, confined to this computer

STEP_S = float(sys.argv[1]) if len(sys.argv) > 1 else 30.0
lsl = pylsl()
outlet = lsl.StreamOutlet(lsl.StreamInfo("vr-engine", "Markers", 1, 0, "string", "vr-example"))
inlet = lsl.StreamInlet(lsl.resolve_byprop("name", "stresslab-markers")[0], recover=False)
inlet.open_stream()

step_marker, step_ends_s = None, 0.0
while True:
    if step_marker and time.monotonic() >= step_ends_s:
        outlet.push_sample([step_marker])
        step_marker = None
    sample, _ = inlet.pull_sample(timeout=0.05)
    event = json.loads(sample[0]) if sample else {"event": None}
    if event["event"] == "phase_start":
        print("scene:", event["phase"], flush=True)
    elif event["event"] == "step" and event.get("state") == "start":
        step_marker = event["ends_on"]
        step_ends_s = time.monotonic() + STEP_S
    elif event["event"] == "prompt" and event["remote"]:
        outlet.push_sample(["vas 64"])  # A real engine shows event["question"] and a slider.
    elif event["event"] == "session_end":
        break
