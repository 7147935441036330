"""Score beat detection against the cardiologists' labels of the MIT-BIH database."""

import numpy as np
import wfdb

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def mitdb(data, lead=0):
    for header in sorted(data.glob("mitdb/*.hea")):
        name = str(header.with_suffix(""))
        labels = wfdb.rdann(name, "atr")
        yield (
            wfdb.rdrecord(name).p_signal[:, lead].copy(),
            labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)] / 360,
        )


def f1_counts(found_s, true_s, tolerance_s=0.1):
    """Hits, extra beats and missed beats, matching one to one."""
    hits = i = j = 0
    found_s, true_s = list(found_s), list(true_s)
    while i < len(found_s) and j < len(true_s):
        if abs(found_s[i] - true_s[j]) <= tolerance_s + 1e-9:
            hits, i, j = hits + 1, i + 1, j + 1
        elif found_s[i] < true_s[j]:
            i += 1
        else:
            j += 1
    return hits, len(found_s) - hits, len(true_s) - hits
