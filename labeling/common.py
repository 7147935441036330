"""What analysis needs from the folders below labeling, which it may not import itself."""

from ..acquisition.readers import read_recording
from ..acquisition.session_tables import csv_text
from ..acquisition.signals import Array, PhaseSpan, Recording, Span
from ..acquisition.storage import (
    CHECKSUMS_FILE,
    changed_files,
    new_folder,
    read_versioned,
    refuse_existing,
    replacing,
    sha256,
    versions,
    write_checksums,
    write_json,
    write_text,
)
from ..protocols.errors import InputError, suggest
from ..protocols.yamlfiles import to_yaml

__all__ = [
    "CHECKSUMS_FILE",
    "Array",
    "InputError",
    "PhaseSpan",
    "Recording",
    "Span",
    "changed_files",
    "csv_text",
    "new_folder",
    "read_recording",
    "read_versioned",
    "refuse_existing",
    "replacing",
    "sha256",
    "suggest",
    "to_yaml",
    "versions",
    "write_checksums",
    "write_json",
    "write_text",
]
