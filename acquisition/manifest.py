"""Read a manifest: which file holds whose ECG, in which phase."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..protocols.errors import InputError, suggest
from ..protocols.values import parse_duration_s
from .study import participant_id
from .tables import MISSING, Table, read_table

_COLUMNS = {
    "participant": ("participant_id", "subject", "subject_id"),
    "file": ("filename", "file_name", "path"),
    "phase": ("condition",),
    "session": ("session_id",),
    "start_s": ("start", "onset", "onset_s"),
    "end_s": ("end", "stop", "stop_s"),
    "channel": (),
    "sampling_rate": ("sampling_rate_hz", "sample_rate", "rate_hz", "sampling_frequency"),
    "kind": (),
    "stream": (),
    "ratings": (),
}
_KINDS = ("ecg", "rr", "peaks")
T = TypeVar("T")


@dataclass(frozen=True)
class Source:
    """A file, and how to read it."""

    path: Path
    channel: str | None = None
    rate_hz: float | None = None
    kind: str | None = None
    stream: str | None = None


@dataclass(frozen=True)
class Entry:
    """One row. Without a `phase`, the file's annotations or markers give the phases."""

    place: str
    participant: str
    session: int
    source: Source
    phase: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    ratings: Path | None = None


def read_manifest(path: Path) -> tuple[list[Entry], list[str]]:
    """The sound rows, and a message for each fault in the others."""
    table = read_table(path, _COLUMNS, ("participant", "file"))
    if not table.rows:
        raise InputError(f"{path} lists no files. Add a row for each recording.")
    entries, problems = [], []
    spellings: dict[str, str] = {}
    for line, row in table.rows:
        place, faults = f"{path}, line {line}", list[str]()
        entry = _entry(place, row, table, path.parent, faults)
        first = spellings.setdefault(entry.participant.casefold(), entry.participant)
        if first != entry.participant:
            faults.append(f"'{entry.participant}' and '{first}' differ only in letter case")
        problems += [f"{place}: {fault}{'' if fault[-1] in '.?' else '.'}" for fault in faults]
        entries += [] if faults else [entry]
    return entries, problems


def _entry(place: str, row: dict[str, str], table: Table, folder: Path, faults: list[str]) -> Entry:
    def time_s(text: str) -> float | None:
        value = (
            parse_duration_s(text)
            if re.search(r":|\d\s*[a-df-z]", text.lower())
            else table.number(text)
        )
        if value is not None and value < 0:
            raise ValueError(f"{text} is before the first sample")
        return value

    def rate_hz(text: str) -> float | None:
        value = table.number(re.sub(r"(?i)\s*hz$", "", text))
        if value is not None and value <= 0:
            raise ValueError(f"{text} is not above 0")
        return value

    def session(text: str) -> int:
        if not (match := re.fullmatch(r"(?i)(?:ses-)?0*([1-9]\d{0,5})(?:[.,]0+)?", text)):
            raise ValueError(f"'{text}' is not a whole number from 1")
        return int(match[1])

    def kind(text: str) -> str:
        if text.lower() not in _KINDS:
            raise ValueError(f"'{text}' is unknown. {suggest(text, _KINDS)}")
        return text.lower()

    def cell(column: str, convert: Callable[[str], T], required: bool = False) -> T | None:
        text = unicodedata.normalize("NFC", row.get(column, ""))
        try:
            if required and not text:
                raise ValueError("the cell is empty")
            return convert(text) if required or text.casefold() not in MISSING else None
        except ValueError as error:
            faults.append(f"{column}: {error}")
            return None

    path = cell("file", lambda text: find_file(folder, text), required=True)
    source = Source(
        path or folder,
        cell("channel", str),
        cell("sampling_rate", rate_hz),
        cell("kind", kind),
        cell("stream", str),
    )
    return Entry(
        place,
        cell("participant", participant_id, required=True) or "",
        cell("session", session) or 1,
        source,
        phase_name(row.get("phase", "")) or None,
        cell("start_s", time_s),
        cell("end_s", time_s),
        cell("ratings", lambda text: find_file(folder, text)),
    )


def phase_name(text: str) -> str:
    """`Rest` and `rest ` are one phase, and must not become two classes."""
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def find_file(folder: Path, text: str) -> Path:
    """Resolve a path as Windows or macOS would: either slash, any letter case."""

    def key(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    path = folder
    try:
        for step in Path(text.replace("\\", "/")).parts:
            if not (path / step).exists() and path.is_dir():
                matches = [other for other in path.iterdir() if key(other.name) == key(step)]
                step = matches[0].name if len(matches) == 1 else step
            path = path / step
        # A WFDB record is usually named without its ending.
        for candidate in (path, Path(f"{path}.hea")):
            if candidate.is_file():
                return candidate
    except OSError as error:
        raise ValueError(f"'{text[:200]}' cannot be opened: {error.strerror}") from None
    raise ValueError(f"{path} does not exist. Paths are relative to the manifest")
