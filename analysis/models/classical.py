"""Models from scikit-learn, on features."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import skops.io
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import threadpool_limits

from ...labeling.common import Array, InputError
from .base import Inputs, Problem, Settings, Training, class_weights

MODEL_FILE = "model.skops"
# Types that our own models contain and skops does not trust by default. None of them runs code.
_TRUSTED = ["numpy.dtype"]
_SKEWED = ("sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2", "lf_hf")


def feature_matrix(inputs: Inputs, names: list[str], rows: Array) -> Array:
    """The features `names`, the skewed ones as logarithms."""
    values = inputs.features(names, rows)
    skewed = [name in _SKEWED for name in names]
    values[:, skewed] = np.log(values[:, skewed] + 1e-2)
    return values


class ClassicalModel:
    """Fills missing values, standardises, and fits the learner that `make` returns."""

    def __init__(
        self, make: Callable[[Settings, Problem], Any], settings: Settings, problem: Problem
    ):
        self.settings, self.problem = settings, problem
        self._make = make
        self.pipeline: Any = None

    def examples(self, inputs: Inputs, rows: Array) -> tuple[Array, Array]:
        """A matrix of examples, and the example that each row belongs to."""
        return feature_matrix(inputs, self.settings["features"], rows), np.arange(len(rows))

    def scaler(self) -> Any:
        return StandardScaler()

    def fit(self, inputs: Inputs, training: Training) -> list[dict[str, float]]:
        # Nothing is tuned here, so the validation people are training people too.
        rows = np.sort(np.concatenate([training.train, training.validation]))
        matrix, example_of_row = self.examples(inputs, rows)
        targets = training.targets[rows[np.unique(example_of_row, return_index=True)[1]]]
        learner, weights = self._make(self.settings, self.problem), {}
        if "random_state" in learner.get_params():
            learner.set_params(random_state=training.seed)
        imputer = SimpleImputer(strategy="median", keep_empty_features=True)
        self.pipeline = make_pipeline(imputer, self.scaler(), learner)
        if self.problem.classes and has_fit_parameter(learner, "sample_weight"):
            name = f"{self.pipeline.steps[-1][0]}__sample_weight"
            weights[name] = class_weights(targets, self.problem.classes)[targets]
        with warnings.catch_warnings(), threadpool_limits(1):
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.pipeline.fit(matrix, targets, **weights)
        return []

    def predict(self, inputs: Inputs, rows: Array) -> Array:
        matrix, example_of_row = self.examples(inputs, rows)
        if not self.problem.classes:
            return np.asarray(np.clip(self.pipeline.predict(matrix), 0, 100)[example_of_row, None])
        probabilities = np.zeros((len(matrix), self.problem.classes))
        probabilities[:, self.pipeline.classes_] = self.pipeline.predict_proba(matrix)
        return probabilities[example_of_row]

    def parameter_count(self) -> int | None:
        learner = self.pipeline[-1]
        return (
            int(learner.coef_.size + np.size(learner.intercept_))
            if hasattr(learner, "coef_")
            else None
        )

    def save(self, folder: Path) -> None:
        skops.io.dump(self.pipeline, folder / MODEL_FILE)

    def load(self, folder: Path) -> None:
        path = folder / MODEL_FILE
        if unknown := set(skops.io.get_untrusted_types(file=path)) - set(_TRUSTED):
            raise InputError(
                f"{path} holds types that stresslab does not write: {sorted(unknown)}."
            )
        self.pipeline = skops.io.load(path, trusted=_TRUSTED)


def logistic(settings: Settings, problem: Problem) -> Any:
    return LogisticRegression(max_iter=1000) if problem.classes else Ridge()
