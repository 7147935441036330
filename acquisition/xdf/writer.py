"""Append to an XDF file so that it ends in a whole chunk whenever a write returns."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import chunks
from .chunks import StreamHeader, Tag
from .scanner import opened, scan


@dataclass
class _Tally:
    header: StreamHeader
    count: int = 0
    first_s: float = 0.0
    last_s: float = 0.0

    def add(self, times_s: Any) -> None:
        if len(times_s):
            self.first_s = self.first_s if self.count else float(times_s[0])
            self.last_s = float(times_s[-1])
            self.count = self.count + len(times_s)

    def footer(self) -> str:
        return (
            f'<?xml version="1.0"?><info><first_timestamp>{self.first_s!r}</first_timestamp>'
            f"<last_timestamp>{self.last_s!r}</last_timestamp>"
            f"<sample_count>{self.count}</sample_count></info>"
        )


class XdfWriter:
    """Collects chunks in memory until `flush`. Refuses an existing file unless told to append."""

    def __init__(self, path: Path, append: bool = False) -> None:
        self._tallies: dict[int, _Tally] = {}
        self._pending = bytearray()
        self._size = self._take_over(path) if append else 0
        self._file = path.open("r+b" if append else "xb", buffering=0)
        self._file.truncate(self._size)
        self._pending += chunks.BOUNDARY if append else chunks.FILE_START

    def _take_over(self, path: Path) -> int:
        """Count what a dead writer left, and return where its last sound data ends."""
        end = len(chunks.MAGIC)
        with opened(path) as data:
            for chunk in scan(data):
                if chunk.tag is Tag.STREAM_HEADER:
                    self._tallies[chunk.stream_id] = _Tally(chunk.content)
                elif chunk.tag is Tag.SAMPLES:
                    self._tallies[chunk.stream_id].add(chunk.content[1])
                if chunk.tag not in (None, Tag.STREAM_FOOTER):
                    end = chunk.end
        return end

    @property
    def pending_bytes(self) -> int:
        return len(self._pending)

    @property
    def pending(self) -> bytes:
        return bytes(self._pending)

    def count(self, stream_id: int) -> int:
        return self._tallies[stream_id].count

    def add_stream(self, stream_id: int, xml: str) -> None:
        if stream_id not in self._tallies:
            self._tallies[stream_id] = _Tally(StreamHeader.parse(xml))
            self._pending += chunks.xml_chunk(Tag.STREAM_HEADER, stream_id, xml)

    def add_samples(self, stream_id: int, values: Any, times_s: Any) -> None:
        tally = self._tallies[stream_id]
        self._pending += chunks.samples_chunk(stream_id, tally.header, values, times_s)
        tally.add(times_s)

    def add_offset(self, stream_id: int, source_time_s: float, offset_s: float) -> None:
        self._pending += chunks.offset_chunk(stream_id, source_time_s, offset_s)

    def add_boundary(self) -> None:
        self._pending += chunks.BOUNDARY

    def flush(self, sync: bool = True) -> None:
        """Write what is pending. On failure the file is as before, and a later call tries again."""
        try:
            self._file.seek(self._size)
            with memoryview(self._pending) as view:
                written = 0
                while written < len(view):
                    written += self._file.write(view[written:])
            if sync:
                os.fsync(self._file.fileno())
        except OSError:
            self._file.truncate(self._size)
            raise
        self._size += len(self._pending)
        self._pending = bytearray()

    def close(self) -> None:
        with self._file:
            self.flush()
            for stream_id, tally in self._tallies.items():
                self._pending += chunks.xml_chunk(Tag.STREAM_FOOTER, stream_id, tally.footer())
            self.flush()
