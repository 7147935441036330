"""Play a scene's music and tone."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .music import load_music, soothing_music

_FADE_S = 0.5
_TONE_LEVEL = 0.15


def audio_problem() -> str | None:
    """Why sound cannot be played here, or None if it can."""
    try:
        import sounddevice
    except Exception as error:  # PortAudio's own error class comes with the failing import.
        return f"the sound library does not load ({error})"
    try:
        sounddevice.OutputStream(channels=2).close()
    except (sounddevice.PortAudioError, ValueError):
        return "there is no audio device"
    return None


class Mixer:
    """Turns what should sound now into samples, with fades so that nothing clicks."""

    def __init__(self, rate_hz: int, music: Iterable[Path | str]) -> None:
        self._rate_hz = rate_hz
        self._tracks = {
            name: load_music(name, rate_hz) if isinstance(name, Path) else soothing_music(rate_hz)
            for name in music
        }
        self._wanted: tuple[Path | str | None, float | None] = (None, None)
        self._playing: Path | str | None = None
        self._position, self._music_gain = 0, 0.0
        self._phase, self._tone_hz, self._tone_gain = 0.0, 440.0, 0.0

    def play(self, music: Path | str | None, tone_hz: float | None) -> None:
        self._wanted = (music, tone_hz)

    def render(self, count: int) -> NDArray[Any]:
        music, tone_hz = self._wanted
        block = np.zeros((count, 2), np.float32)
        if self._music_gain == 0 and music != self._playing:
            self._playing, self._position = music, 0
        if self._playing in self._tracks:
            track = self._tracks[self._playing]
            gain = self._ramp(self._music_gain, music == self._playing, count, _FADE_S)
            block += track[(self._position + np.arange(count)) % len(track)] * gain[:, None]
            self._position = self._position + count
            self._music_gain = float(gain[-1])
        if tone_hz or self._tone_gain:
            start_hz = self._tone_hz if self._tone_gain else tone_hz or self._tone_hz
            self._tone_hz = tone_hz or self._tone_hz
            steps = 2 * np.pi * np.linspace(start_hz, self._tone_hz, count) / self._rate_hz
            phase = self._phase + np.cumsum(steps)
            gain = self._ramp(self._tone_gain, bool(tone_hz), count, 0.01)
            block += (_TONE_LEVEL * gain * np.sin(phase))[:, None]
            self._phase, self._tone_gain = float(phase[-1] % (2 * np.pi)), float(gain[-1])
        return block

    def _ramp(self, gain: float, rising: bool, count: int, fade_s: float) -> NDArray[Any]:
        steps = np.arange(1, count + 1) / (fade_s * self._rate_hz)
        return np.asarray(np.clip(gain + (steps if rising else -steps), 0, 1))


class Speakers(Mixer):
    """The mixer, on the default output device."""

    def __init__(self, music: Iterable[Path | str]) -> None:
        import sounddevice

        rate_hz = round(sounddevice.query_devices(kind="output")["default_samplerate"])
        super().__init__(rate_hz, music)
        self._stream = sounddevice.OutputStream(
            rate_hz, blocksize=1024, channels=2, dtype="float32", callback=self._fill
        )
        self._stream.start()

    def _fill(self, out: NDArray[Any], count: int, *_: Any) -> None:
        out[:] = self.render(count)

    def close(self) -> None:
        self._stream.close()
