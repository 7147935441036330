"""Walk an XDF file chunk by chunk, stepping over what is damaged."""

import gzip
import math
import mmap
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...protocols.errors import InputError
from . import chunks
from .chunks import Malformed, StreamHeader, Tag

_MAX_UNPACKED_BYTES = 2 << 30


@dataclass(slots=True)
class Chunk:
    """A sound chunk at bytes [start, end), or with tag None a stretch that could not be read."""

    tag: Tag | None
    start: int
    end: int
    stream_id: int = 0
    content: Any = None
    """A StreamHeader, (values, times_s), or (source_time_s, offset_s)."""


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file's bytes, mapped into memory."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    with file:
        start = file.read(4)
        if start[:2] == b"\x1f\x8b":
            yield _unpacked(path)
        elif start == chunks.MAGIC:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                yield data
        else:
            raise InputError(f"{path} is not an XDF file: it does not start with 'XDF:'.")


def _unpacked(path: Path) -> bytearray:
    data = bytearray()
    try:
        with gzip.open(path) as file:
            while len(data) <= _MAX_UNPACKED_BYTES and (block := file.read1(1 << 20)):
                data += block
    except (EOFError, OSError, zlib.error):
        pass  # What came out before the damage is scanned like any cut file.
    if len(data) > _MAX_UNPACKED_BYTES or not data.startswith(chunks.MAGIC):
        raise InputError(f"{path} is not a packed XDF file of at most 2 GiB. Unpack it first.")
    return data


def scan(data: Any) -> Iterator[Chunk]:
    """Yield every chunk in order. After damage, reading goes on at the next boundary chunk."""
    headers: dict[int, StreamHeader] = {}
    last_s: dict[int, float] = {}
    position = len(chunks.MAGIC)
    while position < len(data):
        try:
            found = _read_chunk(data, position, headers, last_s)
        except Malformed:
            found = Chunk(None, position, _next_boundary(data, position))
            last_s = dict.fromkeys(headers, math.nan)
        yield found
        position = found.end


def _next_boundary(data: Any, position: int) -> int:
    found = data.find(chunks.BOUNDARY_ID, position + 1)
    return len(data) if found < 0 else int(found) + len(chunks.BOUNDARY_ID)


def _read_chunk(
    data: Any, start: int, headers: dict[int, StreamHeader], last_s: dict[int, float]
) -> Chunk:
    length, position = chunks.read_length(data, start)
    end = position + length
    if length < 2 or end > len(data) or not 1 <= data[position] <= 6 or data[position + 1]:
        raise Malformed("chunk length or tag")
    tag = Tag(data[position])
    if tag is Tag.BOUNDARY:
        if length != 18 or data[position + 2 : end] != chunks.BOUNDARY_ID:
            raise Malformed("boundary")
        return Chunk(tag, start, end)
    # A wrong length must not swallow sound chunks, nor make us copy the rest of the file.
    if length > 4096 and data.find(chunks.BOUNDARY_ID, position, end) >= 0:
        raise Malformed("chunk runs over a boundary")
    content = bytes(data[position + 2 : end])
    if tag is Tag.FILE_HEADER:
        return Chunk(tag, start, end, content=_xml(content))
    stream_id = int.from_bytes(content[:4], "little")
    if tag is Tag.STREAM_HEADER:
        if stream_id in headers:
            raise Malformed("second header for a stream")
        headers[stream_id] = StreamHeader.parse(_xml(content[4:]))
        return Chunk(tag, start, end, stream_id, headers[stream_id])
    if stream_id not in headers:
        # Its header is lost; the other streams' chunks around it are still good.
        return Chunk(None, start, end)
    if tag is Tag.SAMPLES:
        values, times_s = chunks.read_samples(content, headers[stream_id], last_s.get(stream_id, 0))
        if len(times_s):
            last_s[stream_id] = float(times_s[-1])
        return Chunk(tag, start, end, stream_id, (values, times_s))
    if tag is Tag.CLOCK_OFFSET:
        return Chunk(tag, start, end, stream_id, chunks.read_offset(content))
    return Chunk(tag, start, end, stream_id, _xml(content[4:]))


def _xml(content: bytes) -> str:
    text = content.decode("utf-8", "replace").strip().rstrip("\0")
    if not (text.startswith("<") and text.endswith(">")):
        raise Malformed("XML")
    return text
