"""Outputs that appear whole or not at all, and files that state their format version."""

import hashlib
import json
import os
import platform
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from ..protocols.errors import InputError


def _draft_beside(path: Path) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path.parent}: {error.strerror}.") from None
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


def refuse_existing(path: Path) -> None:
    """Raise InputError if writing `path` would replace something."""
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise InputError(f"{path} exists already. Choose another --out, or remove it first.")


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a draft folder that becomes `path` if the block succeeds."""
    path = path.absolute()
    refuse_existing(path)
    draft = _draft_beside(path)
    draft.mkdir()
    try:
        yield draft
        refuse_existing(path)
        if path.is_dir():
            path.rmdir()
        draft.rename(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft file that takes the place of `path` if the block succeeds."""
    draft = _draft_beside(path)
    try:
        yield draft
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(text.encode("utf-8"))
        file.flush()
        os.fsync(file.fileno())


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_versioned(path: Path, what: str, newest: int) -> dict[str, Any]:
    """Read the JSON file that describes a stored `what`, if this release knows its format."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        version = int(content["format"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path.parent} is not a {what}: it has no {path.name}.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None
    if version > newest:
        raise InputError(f"{path} has format {version}, from a later stresslab. Please upgrade.")
    return dict(content)


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def versions(*packages: str) -> dict[str, str]:
    """The versions of Python, stresslab and those of `packages` that are installed."""
    found = {"python": platform.python_version()}
    for package in ("stresslab", *packages):
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
