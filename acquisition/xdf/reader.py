"""Load the streams of an XDF file as they were stored, with no correction of their times."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..signals import Array
from .chunks import StreamHeader, Tag
from .scanner import opened, scan


@dataclass(frozen=True)
class Stream:
    """One stream. `offsets` has a row per measurement: source time, offset, samples before it."""

    header: StreamHeader
    values: Array
    times_s: Array
    offsets: Array
    breaks: list[int] = field(default_factory=list)
    """The positions of samples that follow a damaged stretch of the file."""


@dataclass(frozen=True)
class XdfFile:
    streams: list[Stream]
    damage: list[tuple[int, int]]
    """Byte ranges that could not be read."""


@dataclass
class _Parts:
    header: StreamHeader
    wanted: bool
    values: list[Array] = field(default_factory=list)
    times_s: list[Array] = field(default_factory=list)
    offsets: list[tuple[float, float, int]] = field(default_factory=list)
    breaks: set[int] = field(default_factory=set)
    count: int = 0

    def stream(self) -> Stream:
        nothing = np.empty((0, self.header.channel_count), self.header.dtype)
        return Stream(
            self.header,
            np.concatenate([nothing, *self.values]),
            np.concatenate([np.empty(0), *self.times_s]),
            np.array(self.offsets, dtype=float).reshape(-1, 3),
            sorted(i for i in self.breaks if 0 < i < self.count),
        )


def read_xdf(path: Path, wanted: Callable[[StreamHeader], Any] = lambda header: True) -> XdfFile:
    """Read every whole chunk of `path`. Streams that are not `wanted` come back empty."""
    parts: dict[int, _Parts] = {}
    damage = []
    with opened(path) as data:
        for chunk in scan(data):
            if chunk.tag is None:
                damage.append((chunk.start, chunk.end))
                for part in parts.values():
                    part.breaks.add(part.count)
            elif chunk.tag is Tag.STREAM_HEADER:
                parts[chunk.stream_id] = _Parts(chunk.content, bool(wanted(chunk.content)))
            elif chunk.tag is Tag.CLOCK_OFFSET:
                part = parts[chunk.stream_id]
                part.offsets.append((chunk.content[0], chunk.content[1], part.count))
            elif chunk.tag is Tag.SAMPLES and (part := parts[chunk.stream_id]).wanted:
                part.values.append(chunk.content[0])
                part.times_s.append(chunk.content[1])
                part.count += len(chunk.content[1])
    return XdfFile([part.stream() for part in parts.values()], damage)
