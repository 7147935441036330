"""Bring other labs' files into a study: all of a manifest, or none of it."""

import logging
import shutil
import tempfile
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ..protocols.errors import InputError
from .manifest import Entry, Source, phase_name, read_manifest
from .readers import read_recording
from .signals import Recording
from .storage import sha256, versions
from .study import Part, PhaseRow, SessionInfo, participant_folder, read_info

_log = logging.getLogger(__name__)
# People round a file's length when they write down where its last phase ends.
_END_TOLERANCE_S = 2.0


@dataclass(frozen=True)
class Imported:
    """The session folders that an import added, and those that it found already there."""

    added: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)


@dataclass(frozen=True)
class _Draft:
    folder: Path
    info: SessionInfo
    copies: dict[str, Path]


def import_manifest(manifest: str | Path, study: str | Path) -> Imported:
    """Copy the files that `manifest` lists into `study`, a session per participant and number.

    Raises InputError naming every bad row, and then leaves the study as it was. Repeating an
    import changes nothing.
    """
    study = Path(study)
    entries, problems = read_manifest(Path(manifest))
    sessions: dict[tuple[str, int], dict[Source, list[Entry]]] = defaultdict(dict)
    for entry in entries:
        sessions[entry.participant, entry.session].setdefault(entry.source, []).append(entry)
    drafts, result = [], Imported()
    for sources in sessions.values():
        draft = _draft(study, sources, problems)
        if draft is None:
            continue
        if not draft.folder.exists():
            drafts.append(draft)
        elif read_info(draft.folder).parts == draft.info.parts:
            result.unchanged.append(draft.folder)
        else:
            problems.append(
                f"{next(iter(sources.values()))[0].place}: {draft.folder} exists with other "
                "content. Give these rows another number in a 'session' column."
            )
    if problems:
        raise InputError("\n".join([*problems, "Nothing was imported."]))
    _warn_of_shared_files(drafts)
    _commit(study, drafts)
    result.added.extend(draft.folder for draft in drafts)
    return result


def _draft(study: Path, sources: dict[Source, list[Entry]], problems: list[str]) -> _Draft | None:
    first, known = next(iter(sources.values()))[0], len(problems)
    parts, copies = [], {}
    for number, (source, entries) in enumerate(sources.items(), start=1):
        try:
            recording = read_recording(
                source.path, source.channel, source.rate_hz, source.kind, source.stream
            )
        except InputError as error:
            problems += [f"{entry.place}: {error}" for entry in entries]
            continue
        for warning in recording.warnings:
            _log.warning("%s: %s", source.path, warning)
        copies[f"raw/{number}/{source.path.name}"] = source.path
        parts.append(
            Part(
                file=f"raw/{number}/{source.path.name}",
                stream=source.stream,
                channel=source.channel,
                rate_hz=source.rate_hz,
                kind=source.kind,  # type: ignore[arg-type]
                sha256=sha256(source.path),
                phases=_phases(recording, entries, problems),
            )
        )
    if len(problems) > known:
        return None
    folder = participant_folder(study, first.participant) / f"ses-{first.session}"
    info = SessionInfo(
        participant=first.participant,
        session=first.session,
        origin="imported",
        versions=versions(),
        parts=parts,
    )
    return _Draft(folder, info, copies)


def _phases(recording: Recording, entries: list[Entry], problems: list[str]) -> list[PhaseRow]:
    placed: list[tuple[PhaseRow, Entry]] = []
    length_s = recording.end_s
    for entry in entries:
        start_s, end_s = entry.start_s or 0.0, length_s if entry.end_s is None else entry.end_s
        if start_s >= min(end_s, length_s) or end_s > length_s + _END_TOLERANCE_S:
            problems.append(
                f"{entry.place}: {start_s:g} to {end_s:g} s is not a stretch of "
                f"{entry.source.path.name}, which lasts {length_s:.1f} s."
            )
            continue
        spans = (
            [(entry.phase, start_s, min(end_s, length_s))]
            if entry.phase
            else [
                (
                    phase_name(span.name),
                    max(span.start_s, start_s),
                    min(span.end_s, end_s, length_s),
                )
                for span in recording.annotations
            ]
        )
        rows = [PhaseRow(name=name, start_s=a, end_s=b) for name, a, b in spans if b > a]
        if not rows:
            problems.append(
                f"{entry.place}: no phase is given, and {entry.source.path.name} has no "
                "annotations or markers. Fill in the phase column."
            )
        placed += [(row, entry) for row in rows]
    placed.sort(key=lambda pair: pair[0].start_s)
    for (before, other), (after, entry) in pairwise(placed):
        if after.start_s < before.end_s - 1e-6:
            problems.append(
                f"{entry.place}: phase '{after.name}' overlaps '{before.name}' "
                f"({other.place.rpartition(', ')[2]}). Give each its own start_s and end_s."
            )
    return [row for row, _ in placed]


def _warn_of_shared_files(drafts: list[_Draft]) -> None:
    owners: dict[tuple[str | None, ...], str] = {}
    for draft in drafts:
        for part in draft.info.parts:
            person = draft.info.participant
            owner = owners.setdefault((part.sha256, part.channel, part.stream), person)
            if owner != person:
                _log.warning("%s and %s have the same recording (%s).", owner, person, part.file)


def _commit(study: Path, drafts: list[_Draft]) -> None:
    moved = []
    try:
        study.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".import-", dir=study) as staging:
            for number, draft in enumerate(drafts):
                folder = Path(staging, str(number))
                for name, original in draft.copies.items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(original, folder / name)
                draft.info.save(folder)
            for number, draft in enumerate(drafts):
                draft.folder.parent.mkdir(exist_ok=True)
                Path(staging, str(number)).rename(draft.folder)
                moved.append(draft.folder)
    except BaseException as error:
        for folder in moved:
            shutil.rmtree(folder)
            with suppress(OSError):
                folder.parent.rmdir()
        if isinstance(error, OSError):
            raise InputError(f"Cannot write to {study}: {error}. Nothing was imported.") from None
        raise
