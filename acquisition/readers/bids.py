"""BIDS physiological recordings, with their events as phases and ratings."""

import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...protocols.errors import InputError
from ..dejitter import dejitter
from ..signals import PhaseSpan, Rating, Recording, Span, without_missing
from .channels import Channel, Request, checked_rate, choose, continuous, spans_from_marks, stack

OWN_KEY = "Stresslab"
"""The sidecar entry that marks our own exports, whose events have the layout in docs/steward.md."""
_SUFFIX = re.compile(r"(_recording-[^_]+)?_(physio|events)\.tsv(\.gz)?$")


def _sidecars(path: Path) -> list[Path]:
    """The JSON files that apply to `path`, the most general first, by BIDS inheritance."""
    parts, found = set(path.name.partition(".")[0].split("_")), []
    for folder in path.absolute().parents[:4]:
        fitting = [
            p
            for p in folder.glob(f"*{path.name.partition('.')[0].rpartition('_')[2]}.json")
            if set(p.stem.split("_")) <= parts
        ]
        found += sorted(fitting, key=lambda p: -len(p.name))
        if (folder / "dataset_description.json").exists():
            break
    return found[::-1]


def _events_file(path: Path) -> Path:
    return path.with_name(_SUFFIX.sub("_events.tsv", path.name))


def companions(path: Path) -> list[Path]:
    return [file for file in [*_sidecars(path), _events_file(path)] if file.is_file()]


def read(request: Request) -> Recording:
    path, sidecar = request.path, dict[str, Any]()
    for file in _sidecars(path):
        sidecar |= json.loads(file.read_text(encoding="utf-8-sig"))
    events = pd.DataFrame(columns=["onset", "duration", "trial_type"])
    if _events_file(path).is_file():
        texts = dict.fromkeys(["trial_type", "phase", "label", "item"], str)
        events = pd.read_csv(
            _events_file(path), sep="\t", dtype=texts, na_values="n/a", keep_default_na=False
        )
    if path == _events_file(path):
        beats_s = events["onset"][events["trial_type"] == "beat"].to_numpy(float)
        if not len(beats_s):
            raise InputError(f"{path} holds no beats. Name the _physio.tsv.gz file beside it.")
        start_s = sidecar.get(OWN_KEY, {}).get("StartTime", 0.0)
        recording = Recording([], None, ["beats"], beats_s=beats_s, beats_start_s=start_s)
    else:
        recording = _signal(request, sidecar).shifted(float(sidecar.get("StartTime", 0.0)))
    if OWN_KEY in sidecar:
        return _with_own_events(recording, events, sidecar[OWN_KEY])
    names = events.get("trial_type", events.get("value", pd.Series("event", events.index)))
    durations_s = events["duration"].astype(float).fillna(0)
    marks = list(
        zip(events["onset"].astype(float), durations_s, names.fillna("").astype(str), strict=True)
    )
    return replace(recording, annotations=spans_from_marks(marks, recording.end_s))


def _signal(request: Request, sidecar: dict[str, Any]) -> Recording:
    if not {"SamplingFrequency", "Columns"} <= set(sidecar):
        raise InputError(f"{request.path} needs a JSON sidecar with SamplingFrequency and Columns.")
    names = sidecar["Columns"]
    rate_hz = float(sidecar["SamplingFrequency"])
    table = pd.read_csv(
        request.path, sep="\t", header=None, na_values="n/a", skip_blank_lines=False
    )
    if len(table.columns) != len(names):
        raise InputError(
            f"{request.path} has {len(table.columns)} columns, but its sidecar names {len(names)}."
        )
    has_ecg = any("ecg" in name.lower() for name in names)
    channels = [
        Channel(
            name,
            rate_hz,
            partial(table[i].to_numpy, float),
            sidecar.get(name, {}).get("Units", ""),
            "ECG" if name.startswith("cardiac") and not has_ecg else "",
        )
        for i, name in enumerate(names)
    ]
    if "timestamp" not in names or OWN_KEY not in sidecar:
        return continuous(request, channels)
    chosen = choose(request, channels)
    times_s = table[names.index("timestamp")].to_numpy(float)
    samples, unit = stack(chosen)
    known = np.isfinite(times_s)
    segments = dejitter(samples[known], times_s[known], checked_rate(request, rate_hz))
    return Recording(without_missing(segments), rate_hz, [c.label for c in chosen], unit)


def _with_own_events(recording: Recording, events: pd.DataFrame, own: dict[str, Any]) -> Recording:
    def rows(kind: str) -> list[Any]:
        # The export put an apostrophe before what a spreadsheet would take for a formula.
        chosen = (
            events[events["trial_type"] == kind]
            .replace(r"^'(?=[=+@-])", "", regex=True)
            .astype(object)
        )
        return list(chosen.where(chosen.notna(), None).itertuples())

    return replace(
        recording,
        rate_hz=own.get("NominalRate", recording.rate_hz),
        annotations=[
            PhaseSpan(r.phase, r.onset, r.onset + r.duration, r.label) for r in rows("phase")
        ],
        pauses=[Span("paused", r.onset, r.onset + r.duration) for r in rows("pause")],
        ratings=[Rating(r.onset, r.rating, r.item, r.rated_span) for r in rows("rating")],
        facts={"origin_s": recording.start_s, "simulated": own["Simulated"], "pilot": own["Pilot"]},
    )


def bids_files(root: Path) -> list[tuple[str, int, Path]]:
    """The participant, session number and file of each recording in a BIDS folder."""
    ids = {}
    if (root / "participants.tsv").is_file():
        people = pd.read_csv(root / "participants.tsv", sep="\t", dtype=str, keep_default_na=False)
        if "study_id" in people:
            ids = dict(zip(people["participant_id"], people["study_id"], strict=True))
    found = []
    for person in sorted(root.glob("sub-*/")):
        sessions = sorted(person.glob("ses-*/")) or [person]
        numbered = all(re.fullmatch(r"ses-0*[1-9]\d*", session.name) for session in sessions)
        for position, session in enumerate(sessions, start=1):
            files = [p for p in session.glob("*/*_physio.tsv.gz") if _has_heart(p)]
            covered = {_events_file(file) for file in files}
            files += [
                p for p in session.glob("beh/*_events.tsv") if p not in covered and _has_heart(p)
            ]
            number = int(session.name[4:]) if numbered else position
            found += [(ids.get(person.name, person.name), number, file) for file in sorted(files)]
    return found


def _has_heart(path: Path) -> bool:
    text = "".join(
        file.read_text(encoding="utf-8-sig", errors="replace") for file in _sidecars(path)
    )
    return bool(re.search(f'(?i)cardiac|ecg|ekg|"{OWN_KEY}"', text)) or (
        not text and "physio" in path.name
    )
