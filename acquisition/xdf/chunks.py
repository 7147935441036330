"""The bytes of XDF chunks: building them, and decoding them without trusting any length."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

MAGIC = b"XDF:"
BOUNDARY_ID = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
MAX_CHANNELS = 100_000
_DTYPES = {
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "double64": "<f8",
    "string": "O",
}
_STAMP = struct.Struct("<Bd")
_OFFSET = struct.Struct("<Idd")


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class Malformed(Exception):
    """The bytes are not what the format allows."""


@dataclass(frozen=True)
class StreamHeader:
    """What a stream says about itself."""

    xml: str
    name: str
    type: str
    source_id: str
    channel_count: int
    rate_hz: float
    format: str
    labels: list[str]
    channel_types: list[str]
    units: list[str]

    @classmethod
    def parse(cls, xml: str) -> "StreamHeader":
        try:
            if "<!ENTITY" in xml:
                raise ValueError("XML entities")
            info = ElementTree.fromstring(xml)
            count = int(info.findtext("channel_count", ""))
            rate_hz = float(info.findtext("nominal_srate", "").replace(",", "."))
        except (ElementTree.ParseError, ValueError) as error:
            raise Malformed(f"stream header: {error}") from None
        form = info.findtext("channel_format", "").strip()
        if form not in _DTYPES or not 0 < count <= MAX_CHANNELS or not 0 <= rate_hz < 1e9:
            raise Malformed("stream header out of range")
        channels = info.findall("desc/channels/channel")[:count]

        def each(key: str) -> list[str]:
            found = [channel.findtext(key, "") for channel in channels]
            return found + [""] * (count - len(found))

        name, kind, source_id = (info.findtext(key, "") for key in ("name", "type", "source_id"))
        described = (each("label"), each("type"), each("unit"))
        return cls(xml, name, kind, source_id, count, rate_hz, form, *described)

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(_DTYPES[self.format])

    @cached_property
    def stamped_row(self) -> np.dtype[Any]:
        """The layout of a numeric sample that carries its own timestamp."""
        values = ("values", self.dtype, (self.channel_count,))
        return np.dtype([("flag", "u1"), ("time", "<f8"), values])


def header_xml(
    name: str, kind: str, rate_hz: float, form: str, labels: Sequence[str], unit: str
) -> str:
    """A stream header for data that did not come through LSL."""
    info = ElementTree.Element("info")
    fields = {
        "name": name,
        "type": kind,
        "channel_count": len(labels),
        "nominal_srate": rate_hz,
        "channel_format": form,
        "source_id": name,
    }
    for key, value in fields.items():
        ElementTree.SubElement(info, key).text = str(value)
    channels = ElementTree.SubElement(ElementTree.SubElement(info, "desc"), "channels")
    for label in labels:
        channel = ElementTree.SubElement(channels, "channel")
        ElementTree.SubElement(channel, "label").text = label
        ElementTree.SubElement(channel, "unit").text = unit
    return '<?xml version="1.0"?>' + ElementTree.tostring(info, encoding="unicode")


def _length(value: int) -> bytes:
    size = 1 if value < 1 << 8 else 4 if value < 1 << 32 else 8
    return bytes([size]) + value.to_bytes(size, "little")


def chunk(tag: int, content: bytes) -> bytes:
    return _length(len(content) + 2) + tag.to_bytes(2, "little") + content


FILE_START = MAGIC + chunk(
    Tag.FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>'
)
BOUNDARY = chunk(Tag.BOUNDARY, BOUNDARY_ID)


def xml_chunk(tag: Tag, stream_id: int, xml: str) -> bytes:
    return chunk(tag, stream_id.to_bytes(4, "little") + xml.encode("utf-8"))


def offset_chunk(stream_id: int, source_time_s: float, offset_s: float) -> bytes:
    return chunk(Tag.CLOCK_OFFSET, _OFFSET.pack(stream_id, source_time_s, offset_s))


def samples_chunk(stream_id: int, header: StreamHeader, values: Any, times_s: Any) -> bytes:
    """Encode samples, each with its timestamp, so that no chunk depends on another."""
    if header.format == "string":
        parts = []
        for time_s, row in zip(times_s, values, strict=True):
            parts.append(_STAMP.pack(8, time_s))
            for text in row:
                raw = text.encode("utf-8") if isinstance(text, str) else text
                parts += [_length(len(raw)), raw]
        body = b"".join(parts)
    else:
        rows = np.empty(len(times_s), header.stamped_row)
        rows["flag"], rows["time"], rows["values"] = 8, times_s, values
        body = rows.tobytes()
    return chunk(Tag.SAMPLES, stream_id.to_bytes(4, "little") + _length(len(times_s)) + body)


def read_length(data: Any, position: int) -> tuple[int, int]:
    """Decode a variable-length integer, and return it with the position after it."""
    if position >= len(data) or (size := data[position]) not in (1, 4, 8):
        raise Malformed("length field")
    end = position + 1 + size
    if end > len(data):
        raise Malformed("length field cut off")
    return int.from_bytes(data[position + 1 : end], "little"), end


def read_offset(content: bytes) -> tuple[float, float]:
    if len(content) != _OFFSET.size:
        raise Malformed("clock offset")
    _, source_time_s, offset_s = _OFFSET.unpack(content)
    if not abs(source_time_s) + abs(offset_s) < 1e13:
        raise Malformed("clock offset out of range")
    return source_time_s, offset_s


def read_samples(
    content: bytes, header: StreamHeader, previous_s: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Decode a samples chunk. Omitted timestamps follow on from `previous_s`, unless it is NaN."""
    count, position = read_length(content, 4)
    is_text = header.format == "string"
    width = header.channel_count * (2 if is_text else header.dtype.itemsize)
    if count * (1 + width) > len(content) - position:
        raise Malformed("more samples than bytes")
    if not is_text and count * (9 + width) == len(content) - position:
        rows = np.frombuffer(content, header.stamped_row, count, position)
        if not (rows["flag"] == 8).all():
            raise Malformed("timestamp flag")
        values, times_s = rows["values"], rows["time"]
    else:
        values, times_s = _read_one_by_one(content, position, count, header, previous_s)
    if len(times_s) and not np.abs(times_s).max() < 1e13:
        raise Malformed("timestamp out of range")
    return values, times_s


def _read_one_by_one(
    content: bytes, position: int, count: int, header: StreamHeader, time_s: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    step_s = 1 / header.rate_hz if header.rate_hz else 0.0
    is_text, width = header.format == "string", header.channel_count * header.dtype.itemsize
    times_s, pieces = [], []
    try:
        for _ in range(count):
            if content[position] == 8:
                time_s = _STAMP.unpack_from(content, position)[1]
                position = position + 9
            elif content[position] == 0:
                time_s, position = time_s + step_s, position + 1
            else:
                raise Malformed("timestamp flag")
            times_s.append(time_s)
            for _ in range(header.channel_count if is_text else 1):
                if is_text:
                    width, position = read_length(content, position)
                pieces.append(content[position : position + width])
                position += width
    except (IndexError, OverflowError, struct.error):
        raise Malformed("samples cut off") from None
    if position != len(content):
        raise Malformed("samples do not fill their chunk")
    if is_text:
        values = np.array([piece.decode("utf-8", "replace") for piece in pieces], dtype=object)
    else:
        values = np.frombuffer(b"".join(pieces), header.dtype)
    stamps_s = np.array(times_s, dtype=float)
    known = np.flatnonzero(~np.isnan(stamps_s))
    if not len(known):  # They follow on from a chunk that was lost, so they cannot be placed.
        return values[:0].reshape(0, header.channel_count), stamps_s[:0]
    stamps_s[: known[0]] = stamps_s[known[0]] - step_s * np.arange(known[0], 0, -1)
    return values.reshape(count, header.channel_count), stamps_s
