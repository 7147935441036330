"""Error between markers and ECG, beside pyxdf's default on the same simulated files.

python benchmarks/alignment.py
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyxdf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from faulty_clock import errors_ms, write_faulty

logging.disable(logging.WARNING)
print("99th percentile of the error in ms, over five seeds: stresslab | pyxdf")
for name, settings in {
    "25-sample packets": {},
    "73-sample packets": {"packet": 73},
    "no dropouts": {"dropouts": []},
    "clock reset": {"reset_s": 1500.5},
}.items():
    ours, theirs = [], []
    for seed in range(5):
        with tempfile.TemporaryDirectory() as folder:
            true_s = write_faulty(path := Path(folder, "a.xdf"), seed=seed, **settings)
            ours.append(np.quantile(np.abs(errors_ms(path, true_s)[1]), 0.99))
            stream = pyxdf.load_xdf(path)[0][0]
        errors_s = stream["time_stamps"] - true_s[stream["time_series"][:, 0].astype(int)]
        theirs.append(1000 * np.quantile(np.abs(errors_s), 0.99))
    print(f"{name:20}{min(ours):.2f} to {max(ours):.2f} | {min(theirs):.2f} to {max(theirs):.2f}")
