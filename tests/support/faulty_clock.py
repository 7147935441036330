"""XDF files from a source whose true sample times are known."""

import numpy as np

from stresslab.acquisition.xdf.chunks import header_xml
from stresslab.acquisition.xdf.writer import XdfWriter
from stresslab.app import read_recording

START_S = 5000.0
DROPOUTS = ((100, 0.5), (700, 2.0), (760, 0.5), (1500, 2.0), (2400, 8.0), (3000, 0.5))


def write_faulty(
    path,
    duration_s=3600,
    rate_hz=250,
    rate_error=0.0,
    drift=100e-6,
    packet=25,
    jitter=lambda rng, count: rng.uniform(-0.02, 0.02, count),
    dropouts=DROPOUTS,
    reset_s=np.inf,
    wander_s=0.0,
    arrival_stamps=False,
    seed=0,
):
    """Each sample's value is its number. Returns the true time of every number."""
    rng = np.random.default_rng(seed)
    elapsed_s = np.arange(int(duration_s * rate_hz) // packet * packet) / (
        rate_hz * (1 + rate_error)
    )
    true_s = START_S + elapsed_s + wander_s * np.sin(elapsed_s / 400)

    def source_clock(time_s):
        return (time_s - START_S) * (1 + drift) + (
            4700 if time_s < START_S + reset_s else 12 - reset_s
        )

    writer = XdfWriter(path)
    writer.add_stream(1, header_xml("Amp", "ECG", rate_hz, "float32", ["ECG"], ""))
    writer.add_stream(2, header_xml("Events", "Markers", 0, "string", ["marker"], ""))
    next_offset_s, errors_s = 0, jitter(rng, len(true_s) // packet)
    for first, error_s in zip(range(0, len(true_s), packet), errors_s, strict=True):
        last_s = true_s[first + packet - 1]
        if any(0 <= last_s - START_S - at_s < length_s for at_s, length_s in dropouts):
            continue
        back_s = np.arange(packet)[::-1] / rate_hz * (not arrival_stamps)
        writer.add_samples(
            1, np.arange(first, first + packet)[:, None], source_clock(last_s) + error_s - back_s
        )
        if last_s >= next_offset_s:
            slow_reply_s = 0.08 * (rng.random() < 0.01)
            offset_s = last_s - source_clock(last_s) + rng.normal(0, 1e-4) + slow_reply_s
            writer.add_offset(1, source_clock(last_s), offset_s)
            writer.add_offset(2, last_s, 0.0)
            writer.add_samples(2, [[str(first)]], [true_s[first]])
            writer.add_boundary()
            next_offset_s = last_s + 5
    writer.close()
    return true_s


def errors_ms(path, true_s):
    """The recording, and how far each of its samples is from its true time."""
    recording = read_recording(path, own_clock=True)
    errors = [s.times_s() - true_s[s.samples[:, 0].astype(int)] for s in recording.segments]
    return recording, 1000 * np.concatenate(errors)
