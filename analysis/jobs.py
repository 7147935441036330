"""Fit one model on one fold. Results are files, so that finished work survives an interruption."""

import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..labeling.common import Array, new_folder
from ..labeling.dataset import load_dataset
from .models.base import Inputs, Settings, Training
from .registry import model_spec, problem_of
from .splits import Fold


@dataclass(frozen=True)
class Job:
    """A job with no test rows trains the model that is kept."""

    dataset: Path
    dataset_hash: str
    work: Path
    model: str
    settings: Settings
    fold: Fold
    seed: int
    device: str = "cpu"

    @property
    def folder(self) -> Path:
        rows = [part.tolist() for part in (self.fold.train, self.fold.validation, self.fold.test)]
        key = json.dumps(
            [self.dataset_hash, self.model, self.settings, rows, self.seed, self.device]
        )
        return self.work / hashlib.sha256(key.encode()).hexdigest()[:20]

    def share_done(self) -> float:
        if self.folder.is_dir():
            return 1.0
        try:
            return float(self.folder.with_suffix(".progress").read_text())
        except (OSError, ValueError):
            return 0.0

    def outputs(self) -> Array:
        return np.asarray(np.load(self.folder / "outputs.npy"))

    def details(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "details.json").read_text(encoding="utf-8")))


def run_job(job: Job) -> None:
    """Do `job`, unless its result is there already."""
    folder = job.folder
    if folder.is_dir():
        return
    dataset = load_dataset(job.dataset)
    inputs = Inputs(dataset.windows, dataset.signals)
    estimator = model_spec(job.model).build(
        job.settings, problem_of(dataset.recipe, dataset.classes)
    )

    def report(share_done: float) -> None:
        folder.with_suffix(".progress").write_text(str(share_done))

    checkpoint, fold = folder.with_suffix(".checkpoint"), job.fold
    training = Training(
        dataset.targets(), fold.train, fold.validation, job.seed, job.device, checkpoint, report
    )
    started_s = time.perf_counter()
    history = estimator.fit(inputs, training)
    details = {
        "history": history,
        "fit_s": time.perf_counter() - started_s,
        "parameters": estimator.parameter_count(),
    }
    with new_folder(folder) as draft:
        if len(fold.test):
            np.save(draft / "outputs.npy", estimator.predict(inputs, fold.test))
        else:
            (draft / "model").mkdir()
            estimator.save(draft / "model")
        (draft / "details.json").write_text(json.dumps(details), encoding="utf-8")
    checkpoint.unlink(missing_ok=True)
