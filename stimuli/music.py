"""Music for rest phases: a lab's own file, or slow chords generated here."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..protocols.errors import InputError

MAX_MUSIC_S = 3600
_CHORD_S = 8
# C, A minor, F and G, as semitones from the A at 220 Hz.
_CHORDS = ((-9, -2, 7, 10), (-12, -5, 3, 7), (-16, -4, 3, 12), (-14, -2, 5, 10))
_MELODY = (19, 15, 17, 15, 12, 15, 10, 12, 15, 12, 15, 17, 17, 14, 10, 14)


def soothing_music(rate_hz: int) -> NDArray[Any]:
    """A stereo loop of soft chords under a slow melody, with no seam where it repeats."""
    loop = np.zeros((len(_CHORDS) * _CHORD_S * rate_hz, 2), np.float32)

    def add(start_s: float, semitone: int, envelope: NDArray[Any], pan: float) -> None:
        phase = 2 * np.pi * 220 * 2 ** (semitone / 12) * np.arange(len(envelope)) / rate_hz
        wave = np.sin((phase % (2 * np.pi)).astype(np.float32))
        where = (round(start_s * rate_hz) + np.arange(len(envelope))) % len(loop)
        loop[where] += np.outer(envelope * (wave + 0.25 * wave**3), (1 - pan, pan))

    swell = np.hanning(round(1.6 * _CHORD_S * rate_hz))
    for index, chord in enumerate(_CHORDS):
        for voice, semitone in enumerate(chord):
            add((index - 0.3) * _CHORD_S, semitone, swell, 0.35 + 0.1 * voice)
    time_s = np.arange(5 * rate_hz) / rate_hz
    bell = 0.7 * (1 - np.exp(-time_s / 0.04)) * np.exp(-time_s / 1.2) * (1 - time_s / 5)
    for index, semitone in enumerate(_MELODY):
        add(index * 2, semitone, bell, 0.5)
    return np.asarray(0.25 * loop / np.abs(loop).max())


def load_music(path: Path, rate_hz: int | None) -> NDArray[Any]:
    """The file as stereo samples at `rate_hz`, or its own. Raises InputError if unplayable."""
    import soundfile
    from scipy.signal import resample_poly

    try:
        with soundfile.SoundFile(path) as file:
            own_rate_hz = file.samplerate
            if not 0 < file.frames <= MAX_MUSIC_S * own_rate_hz:
                raise InputError(f"{path} is empty or over the limit of an hour. Music loops.")
            samples = file.read(dtype="float32", always_2d=True)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path} cannot be played ({error}). Use WAV, FLAC, OGG or MP3.") from None
    stereo = samples[:, [0, min(1, samples.shape[1] - 1)]]
    return np.asarray(
        resample_poly(stereo, rate_hz or own_rate_hz, own_rate_hz, axis=0), np.float32
    )
