"""Train a model, and say how well it does on people whom it never saw."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..labeling import dataset as dataset_layout
from ..labeling.common import (
    InputError,
    new_folder,
    refuse_existing,
    sha256,
    versions,
    write_json,
    write_text,
)
from ..labeling.dataset import load_dataset
from ..labeling.pages import render
from . import figures
from .jobs import Job
from .metrics import summarise
from .registry import DEFAULT_MODEL, mismatch, model_spec, resolve_settings
from .scheduling import Progress, run_jobs
from .splits import SPLITS, make_folds, with_validation

FORMAT_VERSION = 1


@dataclass(frozen=True)
class TrainOptions:
    preset: str = "practical"
    settings: Mapping[str, Any] = field(default_factory=dict)
    split: str = "folds"
    folds: int = 5
    seed: int = 0
    device: str = "cpu"
    jobs: int | None = None


def train(
    dataset: str | Path,
    out: str | Path,
    model: str = DEFAULT_MODEL,
    options: TrainOptions | None = None,
    progress: Progress = lambda done, total: None,
) -> dict[str, Any]:
    """Cross-validate `model` by person, fit it on everyone, and write the new folder `out`."""
    out, options = Path(out).absolute(), options or TrainOptions()
    refuse_existing(out)
    data, spec = load_dataset(dataset), model_spec(model)
    settings = resolve_settings(spec, options.preset, options.settings)
    if problem := mismatch(spec, settings, data.recipe):
        raise InputError(problem)
    people, targets = data.windows["participant"].to_numpy(), data.targets()
    if len(np.unique(targets)) < 2:
        raise InputError(
            f"All windows of {dataset} have the same label; there is nothing to learn."
        )
    strata = targets if data.classes else np.zeros(len(targets), int)
    folds = make_folds(people, strata, options.split, options.folds, options.seed)
    everyone = with_validation(people, np.empty(0, int), np.random.default_rng(options.seed))
    work, digest = (
        out.with_name(f".{out.name}.work"),
        sha256(data.folder / dataset_layout.INFO_FILE),
    )
    work.mkdir(parents=True, exist_ok=True)
    *tests, final = (
        Job(
            data.folder.absolute(),
            digest,
            work,
            spec.name,
            settings,
            fold,
            options.seed,
            options.device,
        )
        for fold in [*folds, everyone]
    )
    run_jobs([*tests, final], options.jobs or (None if "epochs" in settings else 1), progress)
    rows = np.concatenate([job.fold.test for job in tests])
    outputs = np.concatenate([job.outputs() for job in tests])
    metrics = {
        "model": spec.name,
        "simulated": data.simulated,
        **summarise(people[rows], targets[rows], outputs, data.classes),
        "split_name": SPLITS[options.split],
        "settings": settings,
        "seed": options.seed,
        "parameters": final.details()["parameters"],
        "fit_s": final.details()["fit_s"],
    }
    drawn = {
        "Confusion matrix": figures.confusion_figure(metrics["confusion"], metrics["classes"]),
        "Each person": figures.people_figure(metrics),
    }
    if any(histories := [job.details()["history"] for job in tests]):
        drawn["Learning curves"] = figures.learning_figure(histories)
    with new_folder(out) as draft:
        shutil.copytree(final.folder / "model", draft, dirs_exist_ok=True)
        write_json(draft / "metrics.json", metrics)
        write_json(
            draft / "run.json",
            {
                "format": FORMAT_VERSION,
                "model": spec.name,
                "settings": settings,
                "classes": data.classes,
                "recipe": data.info["recipe"],
                "simulated": data.simulated,
                "dataset_sha256": digest,
                "versions": versions("torch", "scikit-learn"),
            },
        )
        page = render(
            Path(__file__).parent / "templates/run.html",
            metrics=metrics,
            simulated=data.simulated,
            summary=spec.summary,
            recipe=data.recipe.name,
            figures=drawn,
        )
        write_text(draft / "report.html", page)
    shutil.rmtree(work)
    return metrics
