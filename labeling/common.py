"""What analysis needs from the folders below labeling, which it may not import itself."""

from ..acquisition.readers import read_recording
from ..acquisition.signals import Array, Recording
from ..acquisition.storage import (
    new_folder,
    read_versioned,
    refuse_existing,
    replacing,
    sha256,
    versions,
    write_json,
    write_text,
)
from ..protocols.errors import InputError, suggest

__all__ = [
    "Array",
    "InputError",
    "Recording",
    "new_folder",
    "read_recording",
    "read_versioned",
    "refuse_existing",
    "replacing",
    "sha256",
    "suggest",
    "versions",
    "write_json",
    "write_text",
]
