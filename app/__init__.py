"""The commands, and the functions behind them. Each name loads its libraries when first used."""

from importlib import import_module
from typing import Any

_HOMES = {
    "ConsoleOptions": ".console.link",
    "collect": ".server.collecting",
    "withdraw_participant": ".withdrawing",
    "RunOptions": ".live",
    "Sources": ".capture",
    "WindowOptions": "..stimuli.window",
    "import_manifest": "..acquisition.importing",
    "load_session": "..acquisition.session",
    "read_recording": "..acquisition.readers",
    "record_session": ".recording",
    "repair_xdf": "..acquisition.xdf.repair",
    "resume_session": ".resume",
    "write_report": ".session_report",
    "run_session": ".live",
    "simulate_study": ".simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
