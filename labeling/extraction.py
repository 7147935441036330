"""Measure all windows of one session, and keep the result for as long as nothing changes."""

import hashlib
import inspect
import json
import shutil
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..acquisition.session import Session, load_session
from ..acquisition.storage import new_folder, sha256
from ..acquisition.study import INFO_FILE, SessionInfo
from ..protocols.errors import InputError
from .measure import Measured, Measurer
from .recipe import Recipe
from .windows import candidates

COLUMNS = {
    "participant": "str",
    "session": "int64",
    "phase": "str",
    "condition": "str",
    "phase_index": "int64",
    "phase_start_s": "float64",
    "start_s": "float64",
    "end_s": "float64",
    "vas": "float64",
    "file": "str",
    "file_start_s": "float64",
    "lead": "str",
    "quality": "float64",
    "inverted": "bool",
    "corrected_beats": "int64",
    "simulated": "bool",
    "reason": "str",
}


@dataclass(frozen=True)
class Extracted:
    """Where one session's windows are: `windows.parquet`, and `signals.f32` for the kept ones."""

    folder: Path
    hashes: dict[str, str]
    reused: bool


def input_hashes(folder: Path, info: SessionInfo) -> dict[str, str]:
    """The SHA-256 of every file that labelling reads, by its path in the session."""
    names = [
        INFO_FILE,
        *(name for part in info.parts for name in (part.file, part.journal) if name),
    ]
    paths = {folder / name for name in names} | set(filter(Path.is_file, folder.glob("raw/**/*")))
    try:
        hashes = {path.relative_to(folder).as_posix(): sha256(path) for path in sorted(paths)}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    for part in info.parts:
        if part.sha256 and hashes[part.file] != part.sha256:
            raise InputError(f"{folder / part.file} has changed since it was stored. Restore it.")
    return hashes


@cache
def _code_hash() -> str:
    """Results of other code are never reused, even under the same version number."""
    folders = (Path(__file__).parent, Path(inspect.getfile(load_session)).parent)
    return "".join(sha256(path) for folder in folders for path in sorted(folder.rglob("*.py")))


def extract(folder: Path, info: SessionInfo, recipe: Recipe, source: str, store: Path) -> Extracted:
    """Measure the session in `folder`, unless `store` has the result already."""
    hashes = input_hashes(folder, info)
    settings = recipe.model_dump(
        mode="json",
        exclude={
            "name": True,
            "labels": {"thresholds", "classes", "ratings", "one_hot", "phases", "source"},
        },
    )
    key = json.dumps([hashes, settings, source, _code_hash(), np.__version__], sort_keys=True)
    result = (
        store
        / folder.parent.name
        / f"{folder.name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
    )
    if (result / "windows.parquet").is_file() and (result / "signals.f32").is_file():
        return Extracted(result, hashes, reused=True)
    shutil.rmtree(result, ignore_errors=True)
    session = load_session(folder)
    with new_folder(result) as draft:
        with (draft / "signals.f32").open("wb") as signals:
            table = _measure(session, recipe, source, signals)
        table.to_parquet(draft / "windows.parquet", index=False)
    return Extracted(result, hashes, reused=False)


def _measure(session: Session, recipe: Recipe, source: str, signals: Any) -> pd.DataFrame:
    info, length_s = session.info, recipe.windows.length_s
    measurers = [Measurer(sitting.recording, recipe) for sitting in session.sittings]
    starts_s = [
        s.recording.start_s if s.recording.segments else s.shift_s for s in session.sittings
    ]
    phase_index = {phase: index for index, phase in enumerate(session.phases)}
    rows = []
    for window in candidates(session, recipe, source):
        which = max(bisect_right(starts_s, window.start_s + length_s / 2) - 1, 0)
        measured = (
            Measured(window.fault) if window.fault else measurers[which].measure(window.start_s)
        )
        if measured.signal is not None:
            signals.write(measured.signal.astype("<f4").tobytes())
        phase = window.phase
        rows.append(
            {
                "participant": info.participant,
                "session": info.session,
                "phase": phase.name if phase else "",
                "condition": (phase.label or "") if phase else "",
                "phase_index": phase_index[phase] if phase else -1,
                "phase_start_s": round(phase.start_s, 6) + 0.0 if phase else np.nan,
                "start_s": round(window.start_s, 6) + 0.0,
                "end_s": round(window.start_s + length_s, 6),
                "vas": window.vas,
                "file": session.sittings[which].part.file,
                "file_start_s": round(window.start_s - starts_s[which], 6),
                "lead": measured.lead,
                "quality": measured.quality,
                "inverted": measured.inverted,
                "corrected_beats": measured.corrected_beats,
                "simulated": bool(info.simulated),
                "reason": measured.fault or "",
                **measured.features,
            }
        )
    types = {**COLUMNS, **dict.fromkeys(recipe.features, "float64")}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
