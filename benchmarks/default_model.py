"""The default model beside the HRV baseline on real cohorts, leaving one person out.

python benchmarks/default_model.py DATA
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd

from stresslab.analysis import TrainOptions, compare, evaluate, train
from stresslab.app import import_manifest
from stresslab.labeling import label_study

HEARTLESS = ["S02", "S20", "S35"]


def dataset(folder, name, manifest):
    manifest.to_csv(folder / f"{name}.csv", index=False)
    import_manifest(folder / f"{name}.csv", folder / f"{name}-study")
    return label_study(folder / f"{name}-study", folder / name).folder


def manifest_of(folder):
    table = pd.read_csv(folder / "manifest.csv")
    return table.assign(file=[folder.absolute() / name for name in table["file"]])


def shown(metrics):
    low, high = metrics["intervals"]["balanced_accuracy"]
    return f"{metrics['balanced_accuracy']:.3f} ({low:.2f} to {high:.2f})"


def main(data, folder):
    everyone = manifest_of(data / "eegmat")
    both = everyone[~everyone["participant"].isin(HEARTLESS)]
    rest = both[both["phase"] == "rest"]
    minutes = [
        rest.assign(phase=name, start_s=60 * i, end_s=60 * i + 60)
        for i, name in enumerate(["rest", "second", "third"])
    ]
    sets = {
        "eegmat": dataset(folder, "eegmat", both),
        "eegmat-24": dataset(folder, "eegmat-24", everyone),
        "gudb": dataset(folder, "gudb", manifest_of(data / "gudb")),
    }
    long_enough = lambda table: table[table["participant"].isin(whole)]  # noqa: E731
    windows = pd.read_parquet(sets["eegmat"] / "windows.parquet")
    whole = windows[(windows["phase"] == "rest") & (windows["end_s"] >= 180)]["participant"]
    for calibrate_s in (None, 60):
        options = TrainOptions(split="leave-one-out", calibrate_s=calibrate_s)
        control = dataset(
            folder,
            f"control-{calibrate_s}",
            long_enough(pd.concat(minutes[0 if calibrate_s else 1 :])),
        )
        print(f"\ncalibration: {calibrate_s}")
        for name, path in {**sets, "second or third minute of rest": control}.items():
            table = compare(
                path, folder / f"c-{name}-{calibrate_s}", ["hrv-baseline", "default"], options
            )
            print(name, table.loc[:, :"difference_high"].round(3).to_string(header=False), sep="\n")
        for source, target in (("eegmat", "gudb"), ("gudb", "eegmat")):
            metrics = train(
                sets[source], run := folder / f"r-{source}-{calibrate_s}", None, options
            )
            top = sorted(metrics["importance"].items(), key=lambda item: -item[1])[:4]
            print(
                f"{source}: calibration error {metrics['calibration_error']:.3f}, drivers",
                *(f"{k} {v:.2f}" for k, v in top),
            )
            other = evaluate(run, sets[target], smooth=3)
            print(
                f"  trained on it, tested on {target}: {shown(other)}; smoothed over 3: "
                f"{shown(other['smoothed'])}"
            )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
