"""From datasets to models, judged on people whom they never saw."""

from .training import TrainOptions, train

__all__ = ["TrainOptions", "train"]
