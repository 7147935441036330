"""Read an ECG from the files that labs have."""

import importlib
import struct
from pathlib import Path

from ...protocols.errors import InputError
from ..signals import Recording
from .channels import Request

__all__ = ["read_recording"]


def read_recording(
    path: str | Path,
    channel: str | None = None,
    rate_hz: float | None = None,
    kind: str | None = None,
    stream: str | None = None,
    *,
    markers: str | None = None,
    own_clock: bool = False,
) -> Recording:
    """Read the ECG in `path`. Times count from its first sample, unless `own_clock` is set.

    Args:
        path: The file. Its format is found from its content and name.
        channel: A channel's name or number from 1. By default, all ECG leads.
        rate_hz: The sampling rate, for files that do not state one.
        kind: 'ecg', 'rr' or 'peaks', for a list of numbers.
        stream: The name or source id of a stream in an XDF file.
        markers: The name of the XDF stream whose markers are the phases. By default, all.
    """
    request = Request(Path(path), channel, rate_hz, kind, stream, markers)
    reader = importlib.import_module(f"{__name__}.{_format_of(request.path)}")
    try:
        recording: Recording = reader.read(request)
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError, OSError, EOFError, struct.error) as error:
        # The format libraries report damage with whatever exception comes to hand.
        raise InputError(f"{path} is damaged or cut short ({error}). Export it again.") from error
    return recording if own_clock else recording.shifted(-recording.start_s)


def _format_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(256)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not start:
        raise InputError(f"{path} is empty.")
    name = path.name.lower()
    if start.startswith(b"XDF:") or name.endswith((".xdf", ".xdfz", ".xdf.gz")):
        return "xdf"
    if start.startswith((b"0       ", b"\xffBIOSEMI")) or name.endswith((".edf", ".bdf")):
        return "edf"
    raise InputError(f"{path} is not an EDF, BDF or XDF file.")
