"""From recordings to labelled datasets."""

from ..protocols.errors import InputError
from .build import label_study
from .dataset import Dataset, load_dataset
from .recipe import Recipe, load_recipe

__all__ = ["Dataset", "InputError", "Recipe", "label_study", "load_dataset", "load_recipe"]
