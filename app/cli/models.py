"""Commands that train and apply models."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Jobs, Out, app, progress_bar


@app.command()
def train(
    dataset: Path,
    out: Out,
    model: str = "hrv-baseline",
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="A setting, as KEY=VALUE.")
    ] = None,
    seed: int = 0,
    jobs: Jobs = None,
) -> None:
    """Train a model, and test it on people whom it never saw."""
    from ... import analysis

    changes = dict(pair.partition("=")[::2] for pair in settings or [])
    options = analysis.TrainOptions(settings=changes, seed=seed, jobs=jobs)
    with progress_bar("Training") as progress:
        metrics = analysis.train(dataset, out, model, options, progress)
    print(f"Balanced accuracy on unseen people: {metrics['balanced_accuracy']:.3f}")
    print(f"Report: {out / 'report.html'}")
