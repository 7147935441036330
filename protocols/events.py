"""The vocabulary of a session's journal and marker stream. docs/sessions.md lists the fields."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Kind(StrEnum):
    """What happened."""

    SESSION_START = "session_start"
    SESSION_END = "session_end"
    PHASE_START = "phase_start"
    PHASE_END = "phase_end"
    TRIAL_START = "trial_start"
    TRIAL_END = "trial_end"
    PROMPT = "prompt"
    RATING = "rating"
    ANSWER = "answer"
    STEP = "step"
    RESULT = "result"
    PAUSE = "pause"
    RESUME = "resume"
    NOTE = "note"
    CUE = "cue"
    REMINDER = "reminder"
    DEBRIEF = "debrief"
    ALARM = "alarm"
    ALARM_CLEARED = "alarm_cleared"


# Notes may name people and cues give a deception away, so neither is broadcast.
JOURNAL_ONLY = frozenset({Kind.NOTE, Kind.CUE})
_TIMES = ("due_s", "onset_s", "since_s")


@dataclass(frozen=True)
class Event:
    """One thing that happened at `time_s` on the session's clock."""

    kind: Kind
    time_s: float
    data: dict[str, Any] = field(default_factory=dict)

    def shifted(self, by_s: float) -> "Event":
        """The same event on a clock that reads `by_s` more."""
        times = {key: self.data[key] + by_s for key in _TIMES if self.data.get(key) is not None}
        return Event(self.kind, self.time_s + by_s, {**self.data, **times})

    def to_json(self) -> str:
        fields = {"event": self.kind.value, "time_s": self.time_s, **self.data}
        return json.dumps(fields, ensure_ascii=False, allow_nan=False)

    @classmethod
    def from_json(cls, line: str) -> "Event":
        fields = json.loads(line)
        return cls(Kind(fields.pop("event")), float(fields.pop("time_s")), fields)


Sink = Callable[[Event], None]
