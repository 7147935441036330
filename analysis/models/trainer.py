"""The one training loop of all networks."""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import safe_open
from safetensors.torch import load_file, save_file
from torch import Tensor, nn

from ...labeling.common import Array, InputError, replacing
from .base import Inputs, Problem, Settings, Training, class_weights

WEIGHTS_FILE = "model.safetensors"
CHECKPOINT_EVERY_S = 2.0
_PREDICT_BATCH = 64
_RATING_SCALE = 50.0


class Network(nn.Module):
    """A network: `embed` gives the learned features, and `head` turns them into outputs."""

    head: nn.Module

    def embed(self, batch: Tensor) -> Tensor:
        raise NotImplementedError

    def forward(self, batch: Tensor) -> Tensor:
        output: Tensor = self.head(self.embed(batch))
        return output


class NetworkModel:
    """Trains and runs a network on windows of signal."""

    def __init__(
        self, make: Callable[[Settings, Problem], Network], settings: Settings, problem: Problem
    ):
        self.settings, self.problem = settings, problem
        self._make = make
        self.network = make(settings, problem)
        self._loaded = False

    def examples(self, inputs: Inputs, rows: Array) -> tuple[Callable[[Array], Tensor], Array]:
        """A function from example numbers to a batch, and the example that each row belongs to."""
        signals = inputs.signals
        assert signals is not None

        def batch(numbers: Array) -> Tensor:
            # Each window is scaled by itself, so that no device's gain matters.
            values = torch.from_numpy(np.asarray(signals[rows[numbers]], np.float32))
            values = values - values.mean(dim=1, keepdim=True)
            return values / (values.std(dim=1, keepdim=True) + 1e-12)

        return batch, np.arange(len(rows))

    def prepare(self, inputs: Inputs, rows: Array) -> None:
        """Fit whatever is not learned by gradient, on the training rows."""

    def fit(self, inputs: Inputs, training: Training) -> list[dict[str, float]]:
        with _seeded(training.seed):
            if not self._loaded:
                self.network = self._make(self.settings, self.problem)
                self.prepare(inputs, training.train)
            history = _Loop(self, inputs, training).run()
        self.network.to("cpu").eval()
        return history

    def outputs(self, inputs: Inputs, rows: Array, of: Callable[[Tensor], Tensor]) -> Tensor:
        batch, example_of_row = self.examples(inputs, rows)
        numbers = np.arange(example_of_row.max() + 1)
        device = next(self.network.parameters()).device
        self.network.eval()
        with torch.no_grad():
            starts = range(0, len(numbers), _PREDICT_BATCH)
            parts = [of(batch(numbers[i : i + _PREDICT_BATCH]).to(device)) for i in starts]
        return torch.cat(parts).cpu()[example_of_row]

    def predict(self, inputs: Inputs, rows: Array) -> Array:
        outputs = self.outputs(inputs, rows, self.network).double()
        if self.problem.classes:
            return outputs.softmax(dim=1).numpy()
        return (_RATING_SCALE * (outputs + 1)).clamp(0, 100).numpy()

    def parameter_count(self) -> int:
        return sum(parameter.numel() for parameter in self.network.parameters())

    def save(self, folder: Path) -> None:
        save_file(_copy(self.network.state_dict()), folder / WEIGHTS_FILE)

    def load(self, folder: Path) -> None:
        self.network.load_state_dict(load_file(folder / WEIGHTS_FILE))
        self.network.eval()
        self._loaded = True


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    # One thread gives the same sums on every machine size; folds run side by side instead.
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


def _copy(state: dict[str, Any], prefix: str = "") -> dict[str, Tensor]:
    return {prefix + key: value.detach().cpu().clone().contiguous() for key, value in state.items()}


def pick_device(name: str) -> torch.device:
    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    name = next(kind for kind, there in present.items() if there) if name == "auto" else name
    if not present.get(name.partition(":")[0]):
        raise InputError(f"The device '{name}' is not available here. Use --device cpu or auto.")
    return torch.device(name)


class _Loop:
    """Each epoch is seeded by its number, so a resumed fit ends where an unbroken one does."""

    def __init__(self, model: NetworkModel, inputs: Inputs, training: Training) -> None:
        self._model, self._inputs, self._training = model, inputs, training
        self._settings, classes = model.settings, model.problem.classes
        self._device = pick_device(training.device)
        self._network = model.network.to(self._device)
        self._batch, example_of_row = model.examples(inputs, training.train)
        targets = training.targets if classes else training.targets[:, None] / _RATING_SCALE - 1
        self._targets = torch.tensor(targets, dtype=torch.int64 if classes else torch.float32)
        self._train_targets = self._targets[
            training.train[np.unique(example_of_row, return_index=True)[1]]
        ]
        self._loss: nn.Module = nn.MSELoss()
        if classes and self._settings["balance_classes"]:
            weights = class_weights(self._train_targets.numpy(), classes)
            self._loss = nn.CrossEntropyLoss(torch.tensor(weights, dtype=torch.float32))
        elif classes:
            self._loss = nn.CrossEntropyLoss()
        optimiser: Any = torch.optim.Adadelta
        if self._settings["optimiser"] == "adam":
            optimiser = partial(torch.optim.Adam, fused=True)
        self._optimiser = optimiser(
            self._network.parameters(),
            self._settings["learning_rate"],
            weight_decay=self._settings["l2"],
        )
        self._history: list[dict[str, float]] = []
        self._best: dict[str, Tensor] = {}

    def run(self) -> list[dict[str, float]]:
        self._restore()
        epochs, patience = self._settings["epochs"], self._settings["patience"]
        stops_early = bool(patience and len(self._training.validation))
        saved_s = time.monotonic()
        while len(self._history) < epochs and not (stops_early and self._since_best() >= patience):
            self._history.append({"train_loss": self._epoch(), **self._validate()})
            if stops_early and self._since_best() == 0:
                self._best = _copy(self._network.state_dict())
            if time.monotonic() - saved_s >= CHECKPOINT_EVERY_S:
                self._keep()
                saved_s = time.monotonic()
            self._training.report(len(self._history) / epochs)
        if self._best:
            self._network.load_state_dict(self._best)
        return self._history

    def _since_best(self) -> int:
        losses = [epoch["validation_loss"] for epoch in self._history]
        return len(losses) - 1 - int(np.argmin(losses)) if losses else 0

    def _epoch(self) -> float:
        rng = np.random.default_rng([self._training.seed, len(self._history)])
        torch.manual_seed(int(rng.integers(1 << 62)))
        order = rng.permutation(len(self._train_targets))
        self._network.train()
        self._loss.to(self._device)
        total = 0.0
        # Even batches, because batch normalisation cannot take a last one of a single example.
        count = max(min(math.ceil(len(order) / self._settings["batch_size"]), len(order) // 2), 1)
        for numbers in np.array_split(order, count):
            outputs = self._network(self._batch(numbers).to(self._device))
            loss = self._loss(outputs, self._train_targets[numbers].to(self._device))
            self._optimiser.zero_grad()
            loss.backward()
            self._optimiser.step()
            total += loss.item() * len(numbers)
        if not math.isfinite(total):
            raise InputError("Training diverged: the loss is not finite. Lower learning_rate.")
        return total / len(order)

    def _validate(self) -> dict[str, float]:
        rows = self._training.validation
        if not len(rows):
            return {}
        outputs = self._model.outputs(self._inputs, rows, self._network)
        return {"validation_loss": float(self._loss.cpu()(outputs, self._targets[rows]))}

    def _keep(self) -> None:
        if self._training.checkpoint is None:
            return
        tensors = _copy(self._network.state_dict(), "now/") | _copy(self._best, "best/")
        for index, state in self._optimiser.state_dict()["state"].items():
            tensors |= _copy(state, f"{index}/")
        with replacing(self._training.checkpoint) as draft:
            save_file(tensors, draft, {"history": json.dumps(self._history)})

    def _restore(self) -> None:
        path = self._training.checkpoint
        if path is None or not path.is_file():
            return
        groups: dict[str, dict[str, Tensor]] = {}
        with safe_open(path, "pt") as file:
            self._history = json.loads(file.metadata()["history"])
            for key in file.keys():  # noqa: SIM118
                group, name = key.split("/", 1)
                groups.setdefault(group, {})[name] = file.get_tensor(key).clone()
        self._network.load_state_dict(groups.pop("now"))
        self._best = groups.pop("best", {})
        state = {int(index): tensors for index, tensors in groups.items()}
        self._optimiser.load_state_dict({**self._optimiser.state_dict(), "state": state})
