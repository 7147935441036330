"""The figures of the training report, each as a data URL."""

from typing import Any

import numpy as np

from ..labeling.pages import COLOURS, embedded, new_figure, plain


def confusion_figure(confusion: list[list[int]], classes: list[str]) -> str:
    counts = np.array(confusion)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side_in = min(2.6 + 0.4 * len(classes), 9)
    figure = new_figure(side_in + 0.4, side_in)
    axes = figure.subplots()
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.55 else "black"
        text = f"{count}\n{shares[row, column]:.0%}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    ticks, names = np.arange(len(classes)) + 0.5, list(map(plain, classes))
    axes.set_xticks(ticks, names, rotation=30 if len(classes) > 3 else 0)
    axes.set_yticks(ticks, names)
    axes.set(xlabel="predicted", ylabel="true", ylim=(len(classes), 0), aspect="equal")
    return embedded(figure)


def people_figure(metrics: dict[str, Any]) -> str:
    ranked = sorted((s["balanced_accuracy"], name) for name, s in metrics["per_person"].items())
    figure = new_figure(5.6, 3.5)
    axes = figure.subplots()
    axes.bar(range(len(ranked)), [score for score, _ in ranked], color=COLOURS[0])
    axes.axhline(
        metrics["chance"]["balanced_accuracy"], color="black", linestyle=":", label="chance"
    )
    names = [plain(name) for _, name in ranked] if len(ranked) <= 40 else []
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
    axes.set(ylabel="balanced accuracy", ylim=(0, 1.08))
    axes.legend(frameon=False, loc="upper left")
    return embedded(figure)


def learning_figure(histories: list[list[dict[str, float]]]) -> str:
    figure = new_figure(5.6, 3.0)
    axes = figure.subplots()
    for colour, part in zip(COLOURS, ("train", "validation"), strict=False):
        for fold, history in enumerate(histories):
            losses = [epoch.get(f"{part}_loss", np.nan) for epoch in history]
            epochs = np.arange(1, len(losses) + 1)
            axes.plot(epochs, losses, ".-", color=colour, alpha=0.6, label=None if fold else part)
    axes.set(xlabel="epoch", ylabel="loss")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    return embedded(figure)
