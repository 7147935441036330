"""Every model by name, with its settings and the kind of dataset that it needs."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from ..labeling.common import InputError, suggest
from ..labeling.recipe import Recipe
from .models.base import Estimator, ModelSpec, Problem, Settings

DEFAULT_MODEL = "hrv-baseline"
PRESETS = ("practical", "paper")

_TRAINING = {
    "optimiser": "adam",
    "learning_rate": 2e-3,
    "l2": 1e-4,
    "batch_size": 30,
    "epochs": 40,
    "patience": 6,
    "balance_classes": True,
}
_ZHANG = {
    **_TRAINING,
    "filters": 32,
    "filter_s": 0.8,
    "stride_s": 0.032,
    "pool_s": 0.256,
    "units": 40,
    "layers": 2,
    "dropout": 0.3,
}
_ZHANG_PAPER = {"learning_rate": 2e-5, "epochs": 1500, "patience": 0, "balance_classes": False}


def _lazy(wrapper: str, maker: str) -> Callable[[Settings, Problem], Estimator]:
    def find(path: str) -> Any:
        module, _, name = path.partition(".")
        try:
            return getattr(import_module(f"{__package__}.models.{module}"), name)
        except ModuleNotFoundError as error:
            raise InputError(
                f"{error.name} is missing. Install stresslab's 'train' extra."
            ) from None

    return lambda settings, problem: find(wrapper)(find(maker), settings, problem)


_SPECS = [
    ModelSpec(
        "hrv-baseline",
        "Logistic regression on heart rate, log SDNN and log RMSSD",
        "features",
        "standard",
        _lazy("classical.ClassicalModel", "classical.logistic"),
        {"features": ["hr_bpm", "sdnn_ms", "rmssd_ms"]},
    ),
    ModelSpec(
        "cnn-bilstm",
        "Convolution and two BiLSTM layers (Zhang 2021)",
        "signal",
        "zhang2021",
        _lazy("trainer.NetworkModel", "zhang.CnnBiLstm"),
        _ZHANG,
        _ZHANG_PAPER,
    ),
]
MODELS = {spec.name: spec for spec in _SPECS}


def model_spec(name: str) -> ModelSpec:
    if name.lower() not in MODELS:
        raise InputError(f"There is no model '{name}'. {suggest(name, MODELS)}")
    return MODELS[name.lower()]


def problem_of(recipe: Recipe, classes: list[str]) -> Problem:
    samples = round(recipe.windows.length_s * recipe.rate_hz)
    return Problem(
        len(classes), recipe.rate_hz, samples, recipe.features, recipe.windows.per_phase or 1
    )


def mismatch(spec: ModelSpec, settings: Settings, recipe: Recipe) -> str | None:
    """Why a dataset made with `recipe` does not suit the model, or None if it does."""
    missing = [name for name in settings.get("features", []) if name not in recipe.features]
    if spec.reads == "signal" and not recipe.store_signal:
        lack = "the ECG signal"
    elif spec.reads == "sequence" and (recipe.windows.per_phase or 1) < 2:
        lack = "a sequence of windows from each phase"
    elif missing:
        lack = f"the features {', '.join(missing)}"
    else:
        return None
    return (
        f"Model '{spec.name}' needs {lack}, which this dataset (recipe '{recipe.name}') lacks. "
        f"Label the study with --recipe {spec.recipe}."
    )


def resolve_settings(spec: ModelSpec, preset: str, changes: Mapping[str, Any]) -> Settings:
    """The model's settings under `preset`, with `changes`, which may be given as text."""
    if preset not in PRESETS:
        raise InputError(f"There is no preset '{preset}'. {suggest(preset, PRESETS)}")
    settings = {**spec.defaults, **(spec.paper if preset == "paper" else {})}
    for key, value in changes.items():
        if key not in settings:
            raise InputError(
                f"Model '{spec.name}' has no setting '{key}'. {suggest(key, settings)}"
            )
        try:
            settings[key] = _like(settings[key], key, value)
        except ValueError as error:
            raise InputError(f"The setting {key}={value} is not usable: {error}.") from None
    return settings


def _like(example: Any, key: str, value: Any) -> Any:
    if isinstance(example, list):
        return value.split("+") if isinstance(value, str) else list(value)
    if isinstance(example, bool | str):
        choices: dict[str, Any] = {"true": True, "false": False}
        if isinstance(example, str):
            choices = {"adam": "adam", "adadelta": "adadelta"}
        if str(value).lower() not in choices:
            raise ValueError(f"choose from {', '.join(choices)}")
        return choices[str(value).lower()]
    try:
        number = type(example)(str(value))
    except ValueError:
        raise ValueError(f"it must be a {'whole ' * isinstance(example, int)}number") from None
    may_be_zero, limit = key in ("l2", "patience", "dropout"), 1 if key == "dropout" else 100_000
    if not (0 < number < limit or (number == 0 and may_be_zero)):
        raise ValueError(f"it must be {'at least' if may_be_zero else 'above'} 0 and below {limit}")
    return number
