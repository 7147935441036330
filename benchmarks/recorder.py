"""The recorder beside LabRecorder, on the same streams at the same time.

python benchmarks/recorder.py kills | load | long
xvfb-run python benchmarks/recorder.py presented
"""

import logging
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import psutil
import pyxdf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from device import device
from driving import live

from stresslab.acquisition.lsl.children import Child
from stresslab.acquisition.lsl.discovery import find_streams
from stresslab.acquisition.lsl.library import choose_scope, now
from stresslab.acquisition.xdf.reader import read_xdf

LABRECORDER = """
import sys, labrecorder
recording = labrecorder.Recording(sys.argv[1], [], ["name='Amp'"])
sys.stdin.read()
recording.stop()
del recording
"""
LOADS = ((3, 1000), (64, 2000))


@contextmanager
def labrecorder(path):
    command = [sys.executable, "-c", LABRECORDER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        yield psutil.Process(process.pid)


@contextmanager
def ours(path):
    streams = [asdict(stream) for stream in find_streams(["Amp"])[0]]
    child = Child(
        "stresslab.acquisition.lsl.recorder",
        {"path": str(path), "streams": streams, "strangers": [], "append": False},
    )
    child.wait_for(lambda state: state.get("ready"), 30)
    yield psutil.Process(child.process.pid)
    child.close()


def counts(path):
    streams = read_xdf(path).streams if path.stat().st_size else []
    return streams[0].values[:, 0] if streams else np.empty(0)


def kills(folder):
    lost_s = {"stresslab": [], "LabRecorder": []}
    with device(rate_hz=130, packet=5) as source:
        for attempt in range(4):
            with ExitStack() as stack:
                running = [
                    (
                        name,
                        path := folder / f"{name}-{attempt}-{i}.xdf",
                        stack.enter_context(start(path)),
                    )
                    for i in range(5)
                    for name, start in zip(lost_s, (ours, labrecorder), strict=True)
                ]
                time.sleep(10)
                for name, path, process in running:
                    time.sleep(random.uniform(0, 1))
                    process.send_signal(signal.SIGKILL)
                    sent_s = now() - source.start_s
                    lost_s[name].append(sent_s - (counts(path)[-1] + 1) / 130)
    for name, values in lost_s.items():
        print(
            f"{name}: {len(values)} kills lost {min(values):.2f} to {max(values):.2f} s, median "
            f"{np.median(values):.2f}"
        )


def measure(processes, duration_s):
    time.sleep(5)
    before_s = [sum(process.cpu_times()[:2]) for process in processes]
    time.sleep(duration_s)
    return [
        (
            100 * (sum(process.cpu_times()[:2]) - start_s) / duration_s,
            process.memory_info().rss / 1e6,
        )
        for process, start_s in zip(processes, before_s, strict=True)
    ]


def load(folder):
    for channels, rate_hz in LOADS:
        paths = [folder / f"{name}{channels}.xdf" for name in ("ours", "theirs")]
        with (
            device(rate_hz=rate_hz, channels=channels, packet=rate_hz // 100),
            labrecorder(paths[1]) as peer,
            ours(paths[0]) as own,
        ):
            (cpu, memory), (peer_cpu, peer_memory) = measure([own, peer], 120)
        print(
            f"{channels} x {rate_hz} Hz: CPU {cpu:.2f}% and {peer_cpu:.2f}%, ratio "
            f"{cpu / peer_cpu:.2f}; memory {memory:.0f} and {peer_memory:.0f} MB"
        )
        one, other = (
            pyxdf.load_xdf(path, dejitter_timestamps=False, synchronize_clocks=False)[0][0]
            for path in paths
        )
        _, a, b = np.intersect1d(
            one["time_series"][:, 0], other["time_series"][:, 0], return_indices=True
        )
        same = np.array_equal(one["time_series"][a], other["time_series"][b]) and np.allclose(
            one["time_stamps"][a], other["time_stamps"][b], rtol=0, atol=1e-6
        )
        lost = [int((np.diff(stream["time_series"][:, 0]) - 1).sum()) for stream in (one, other)]
        print(f"  lost {lost}; pyxdf reads the same {len(a)} shared samples from both: {same}")


def presented(folder):
    (folder / "p.yaml").write_text("phases: [{task: mist, duration: 40}]")
    for channels, rate_hz in LOADS:
        run = ["run", folder / "p.yaml", "--ecg", "Amp", "--no-heartbeat-check", "--autopilot"]
        with (
            device(rate_hz=rate_hz, channels=channels, packet=rate_hz // 100),
            live(folder / f"s{channels}", os.environ, *run) as session,
        ):
            session.finish()
        values = counts(session.folder / "recording.xdf")
        print(
            f"{channels} x {rate_hz} Hz under a session: {len(values)} samples, "
            f"{int((np.diff(values) - 1).sum())} lost"
        )


def long(folder):
    """The samples of 150 minutes at 3 x 1000 Hz, sent 50 times as fast."""
    with device(rate_hz=50_000, channels=3, packet=500), ours(folder / "long.xdf") as own:
        print(
            "memory after each tenth, MB:", *(f"{measure([own], 13)[0][1]:.1f}" for _ in range(10))
        )
    values = counts(folder / "long.xdf")
    print(f"{len(values)} samples, {int((np.diff(values) - 1).sum())} lost")


if __name__ == "__main__":
    choose_scope("machine")
    logging.disable(logging.WARNING)
    for job in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            {"kills": kills, "load": load, "presented": presented, "long": long}[job](Path(scratch))
