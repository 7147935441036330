"""The collection server under a bounded load on loopback, with the load on the same computer.

    python benchmarks/server.py hold sqlite|postgresql RUN DEVICES...
    python benchmarks/server.py crash sqlite|postgresql

Each device sends 10 s of 250 Hz ECG every 10 s, for 40 s. A load is held if all uploads are
acknowledged, 99% within a second of being due, and analysis is under 10 s behind at the end.
"""

import http.client
import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from driving import until
from load import crash_under_load
from serving import Server, chunk, postgres
from synthetic import ecg

ROUNDS, SENDERS = 4, 16


def hold(server, count):
    tokens = server.add(*((f"{count}-{i}", f"P{i}") for i in range(count)))
    message = chunk(np.round(ecg(10)[0].astype(float), 3), 0)
    rest = json.dumps({key: message[key] for key in ("sampling_rate", "leads", "unit")})[1:]
    start_s = time.monotonic() + 0.5

    def send(lane):
        waits_s = []
        with closing(
            http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
        ) as connection:
            for number in range(lane, ROUNDS * count, SENDERS):
                due_s = start_s + 10 * number / count
                if time.monotonic() > due_s + 10:
                    return [*waits_s, np.inf]
                time.sleep(max(due_s - time.monotonic(), 0))
                headers = {
                    "Authorization": f"Bearer {tokens[number % count]}",
                    "Content-Type": "application/json",
                }
                connection.request(
                    "POST",
                    "/v1/ecg",
                    f'{{"id": "{number}", "start_s": {number // count * 10}, {rest}',
                    headers,
                )
                response = connection.getresponse()
                response.read()
                waits_s.append(time.monotonic() - due_s if response.status == 201 else np.inf)
        return waits_s

    with ThreadPoolExecutor(SENDERS) as pool:
        waits_s = np.sort(np.concatenate(list(pool.map(send, range(SENDERS)))))
    behind_s = server.state()["waiting"] / count * 10
    p99_s = waits_s[int(0.99 * len(waits_s))]
    held = np.isfinite(waits_s[-1]) and p99_s < 1 and behind_s < 10
    print(
        f"{count} devices: 99th percentile {1000 * p99_s:.0f} ms, analysis {behind_s:.1f} s "
        f"behind: {'held' if held else 'NOT held'}",
        flush=True,
    )
    return held


def main(job, kind, run=None, *counts):
    with ExitStack() as stack:
        study = Path(stack.enter_context(tempfile.TemporaryDirectory()), "study")
        database = stack.enter_context(postgres())() if kind == "postgresql" else None
        server = stack.enter_context(
            closing(Server(study, database, ["--model", run] if run else []))
        )
        if job == "crash":
            print(crash_under_load(server, devices=25, uploads_each=100, pause_s=0.2))
            return
        server.start().post(*server.add(("first", "P0")), chunk(ecg(10)[0], 0))
        for count in counts:
            until(lambda: time.sleep(1) or server.state()["waiting"] == 0)
            if not hold(server, int(count)):
                break


if __name__ == "__main__":
    main(*sys.argv[1:])
