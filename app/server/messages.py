"""What devices send, and how it is stored: once, whatever number of times it comes."""

import hashlib
import json
from typing import Annotated, Any, Literal, Self

import numpy as np
import sqlalchemy as sa
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ...acquisition.signals import Array
from .database import analyses, uploads

MAX_UPLOAD_S = 30.0
MAX_LEADS = 12
Text = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]
Seconds = Annotated[float, Field(ge=-1e11, le=1e11)]
Sample = Annotated[float, Field(ge=-1e30, le=1e30)] | None


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)

    id: Text
    """Unique among this device's uploads. Send it again until it is acknowledged."""
    recording: Text = "1"
    """Names one run of the device's clock. Use a new one whenever that clock is reset."""
    sent_s: Seconds | None = None
    """The recording's clock at the moment of sending. Leave it out if that clock is gone."""


class Ecg(Message):
    """A stretch of ECG, usually 10 s."""

    start_s: Seconds
    """The device's clock at the first sample."""
    sampling_rate: float = Field(ge=100, le=2000)
    leads: list[Annotated[list[Sample], Field(min_length=1, fail_fast=True)]] = Field(
        min_length=1, max_length=MAX_LEADS, fail_fast=True
    )
    """A list of samples for each lead. A lost sample is null."""
    unit: Literal["mV", "uV", "V", "counts"] = "counts"
    phase: Text | None = None
    """What the participant was doing, if that is known."""
    simulated: bool = False

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if len({len(lead) for lead in self.leads}) > 1:
            raise ValueError("all leads must have the same number of samples")
        if len(self.leads[0]) > MAX_UPLOAD_S * self.sampling_rate:
            raise ValueError(f"an upload holds at most {MAX_UPLOAD_S:g} s")
        return self


class Rating(Message):
    """A self-report."""

    time_s: Seconds
    """The device's clock when the question was put."""
    value: float | None = Field(ge=0, le=100)
    """null if it was not answered."""
    item: Text = "stress"


class Conflict(Exception):
    """The id is taken by an upload with other content."""


def store(engine: sa.Engine, device_id: int, message: Ecg | Rating, received_s: float) -> bool:
    """Make `message` durable, and return whether it was new."""
    details = message.model_dump(exclude={"id", "sent_s", "leads"})
    row: dict[str, Any] = {"kind": "rating", "time_s": details.get("time_s"), "samples": None}
    if isinstance(message, Ecg):
        details |= {"leads": len(message.leads), "count": len(message.leads[0])}
        row = {
            "kind": "ecg",
            "time_s": message.start_s,
            "samples": np.array(message.leads, "<f4").tobytes(),
        }
    digest = hashlib.sha256(
        json.dumps(details, sort_keys=True).encode() + (row["samples"] or b"")
    ).hexdigest()
    offset_s = None if message.sent_s is None else received_s - message.sent_s
    row |= {
        "device_id": device_id,
        "key": message.id,
        "digest": digest,
        "recording": message.recording,
    }
    row |= {"received_s": received_s, "offset_s": offset_s, "details": details}
    try:
        with engine.begin() as connection:
            number = connection.execute(uploads.insert().returning(uploads.c.id), row).scalar_one()
            if isinstance(message, Ecg):
                connection.execute(analyses.insert(), {"upload_id": number, "due_s": 0.0})
    except sa.exc.IntegrityError:
        with engine.connect() as connection:
            own = (uploads.c.device_id == device_id) & (uploads.c.key == message.id)
            if connection.scalar(sa.select(uploads.c.digest).where(own)) != digest:
                raise Conflict from None
        return False
    return True


def samples_of(upload: Any) -> Array:
    """A stored upload's samples, a column per lead."""
    return np.frombuffer(upload.samples, "<f4").reshape(upload.details["leads"], -1).T


def upload_end_s(upload: Any) -> float:
    """The device's clock just after a stored upload's last sample."""
    return float(upload.time_s + upload.details["count"] / upload.details["sampling_rate"])
