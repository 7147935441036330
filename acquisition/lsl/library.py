"""Load liblsl with a known reach. It reads its configuration once, when first used."""

import configparser
import os
from functools import cache
from pathlib import Path
from typing import Any, Literal

from ...protocols.errors import InputError

Scope = Literal["machine", "lab"]
_USERS_OWN = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_SCOPES = ("machine", "link", "site", "organization", "global")


def choose_scope(scope: Scope | None = None) -> Path:
    """Settle the LSL configuration of this process and its children, and return its path.

    Without a `scope`, the user's own configuration holds; with neither, this computer only.
    """
    if scope is None and os.environ.get("LSLAPICFG"):
        path = Path(os.environ["LSLAPICFG"])
    else:
        own = [] if scope else [Path(os.path.expanduser(name)) for name in _USERS_OWN]
        shipped = Path(__file__).with_name(f"{scope or 'machine'}.cfg")
        path = next((candidate for candidate in own if candidate.is_file()), shipped)
    _check(path)
    os.environ["LSLAPICFG"] = str(path.absolute())
    return path


def _check(path: Path) -> None:
    # liblsl answers a missing or malformed file by searching the whole site.
    parser = configparser.ConfigParser(interpolation=None, comment_prefixes=(";",))
    try:
        parser.read_string(path.read_text(encoding="utf-8"))
        scope = parser.get("multicast", "ResolveScope", fallback="site")
        if scope not in _SCOPES:
            raise ValueError(f"ResolveScope is '{scope}', not one of {', '.join(_SCOPES)}")
    except (OSError, ValueError, configparser.Error) as error:
        raise InputError(
            f"The LSL configuration {path} is not usable: {error}. "
            "Mend it, or pass --lsl-scope machine."
        ) from None


@cache
def pylsl() -> Any:
    """The pylsl module, with its configuration settled."""
    choose_scope()
    try:
        import pylsl as module
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"Lab Streaming Layer cannot be loaded ({error}). Install stresslab's 'present' extra."
        ) from None
    return module


def now() -> float:
    """The LSL clock of this computer, in seconds."""
    return float(pylsl().local_clock())
