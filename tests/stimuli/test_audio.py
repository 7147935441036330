import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from stresslab.protocols import InputError
from stresslab.stimuli.audio import Mixer
from stresslab.stimuli.music import load_music, soothing_music


def peak_hz(samples, rate_hz):
    return np.abs(np.fft.rfft(samples)).argmax() * rate_hz / len(samples)


def test_generated_music_is_quiet_and_loops_without_a_click():
    music = soothing_music(8000)
    assert 0.02 < music.std() < 0.15
    assert np.abs(music[0] - music[-1]).max() <= np.abs(np.diff(music, axis=0)).max()


def test_own_music_keeps_its_pitch_loops_and_fades_out(tmp_path):
    path = tmp_path / "own.flac"
    soundfile.write(path, 0.5 * np.sin(2 * np.pi * 300 * np.arange(22050) / 22050), 22050)
    mixer = Mixer(8000, [path])
    mixer.play(path, None)
    assert peak_hz(mixer.render(24000)[16000:, 1], 8000) == 300
    mixer.play(None, None)
    fading = np.abs(mixer.render(8000))
    assert fading[:500].max() > 0.4
    assert fading[4100:].max() == 0


def test_unplayable_music_is_named(tmp_path):
    (tmp_path / "song.mp3").write_text("not sound")
    with pytest.raises(InputError, match=r"song\.mp3 cannot be played"):
        load_music(tmp_path / "song.mp3", 8000)


@pytest.mark.skipif(sys.platform != "linux", reason="uses an ALSA file as the sound card")
def test_tone_reaches_the_sound_card(tmp_path):
    (tmp_path / "alsa.conf").write_text(
        "pcm.default "
        f'{{ type file; slave.pcm {{ type null }} file "{tmp_path}/out.raw"; format raw }}'
    )
    script = (
        "import time; from stresslab.stimuli.audio import Speakers, audio_problem\n"
        "assert audio_problem() is None\n"
        "speakers = Speakers([]); speakers.play(None, 880); time.sleep(0.3); speakers.close()\n"
        "print(speakers._rate_hz)"
    )
    env = {**os.environ, "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
    rate_hz = int(
        subprocess.check_output([sys.executable, "-P", "-c", script], env=env, timeout=60)
    )
    played = np.fromfile(tmp_path / "out.raw", np.float32)[-2 * 8192 :: 2]
    assert peak_hz(played, rate_hz) == pytest.approx(880, abs=6)
