"""Draw scene elements with PsychoPy stimuli that are reused, so that memory stays flat."""

from collections import OrderedDict
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from PIL import Image

from ..protocols.scene import Element, Picture, Shape, Text
from .lettering import set_text
from .pictures import load_picture

_TEXT_SLOTS = 96
_PICTURE_SLOTS = 3
_TRIANGLE = [(-0.5, -0.5), (0.5, -0.5), (0.0, 0.5)]


class Painter:
    """Draws into `window`. `visual` is the psychopy.visual module."""

    def __init__(self, window: Any, visual: Any) -> None:
        self._window, self._visual = window, visual
        self._size_px = (int(window.size[0]), int(window.size[1]))
        # Stimuli are made now, because making one takes a good part of a frame.
        self._texts = self._slots(_TEXT_SLOTS)
        self._pictures = self._slots(_PICTURE_SLOTS)
        self._shapes: dict[tuple[str, str], Any] = {}
        self._loader = ThreadPoolExecutor(1)
        self._loading: dict[Picture, Future[Image.Image]] = {}

    def draw(self, element: Element) -> None:
        if isinstance(element, Shape):
            if element.width > 0 and element.height > 0:
                self._shape(element).draw()
        elif isinstance(element, Picture):
            self._picture(element).draw()
        elif element.text.strip():
            stimulus = self._text(element)
            height_px = self._size_px[1]
            position = (
                round(element.x * height_px) / height_px,
                round(element.y * height_px) / height_px,
            )
            if tuple(stimulus.pos) != position:
                stimulus.pos = position
            stimulus.draw()

    def prepare(self, element: Element) -> None:
        """Do now what would delay the frame in which `element` first appears."""
        if isinstance(element, Picture):
            if element not in self._pictures and element not in self._loading:
                self._loading[element] = self._loader.submit(
                    load_picture, element.path, self._size_px
                )
        elif isinstance(element, Text):
            self._text(element)
        else:
            self._shape(element)

    def close(self) -> None:
        self._loader.shutdown(cancel_futures=True)

    def _slots(self, count: int) -> OrderedDict[object, Any]:
        make = self._visual.ImageStim
        return OrderedDict(
            (slot, make(self._window, units="height", interpolate=True, autoLog=False))
            for slot in range(count)
        )

    def _text(self, text: Text) -> Any:
        key = replace(text, x=0.0, y=0.0)
        if key not in self._texts:
            self._fill(self._texts, key, set_text(text, self._size_px[1]))
        self._texts.move_to_end(key)
        return self._texts[key]

    def _picture(self, picture: Picture) -> Any:
        if picture not in self._pictures:
            self.prepare(picture)
            self._fill(self._pictures, picture, self._loading.pop(picture).result())
        self._pictures.move_to_end(picture)
        return self._pictures[picture]

    def _fill(self, slots: OrderedDict[object, Any], key: object, image: Image.Image) -> None:
        _, stimulus = slots.popitem(last=False)
        stimulus.image = image
        stimulus.size = (image.width / self._size_px[1], image.height / self._size_px[1])
        slots[key] = stimulus

    def _shape(self, shape: Shape) -> Any:
        key = (shape.form, shape.colour)
        if key not in self._shapes:
            if len(self._shapes) > 64:
                self._shapes.clear()
            style = {
                "units": "height",
                "fillColor": shape.colour,
                "lineColor": None,
                "autoLog": False,
            }
            if shape.form == "box":
                self._shapes[key] = self._visual.Rect(self._window, **style)
            elif shape.form == "disc":
                self._shapes[key] = self._visual.Circle(self._window, radius=0.5, edges=48, **style)
            else:
                corners = [(x, y if shape.form == "up" else -y) for x, y in _TRIANGLE]
                self._shapes[key] = self._visual.ShapeStim(self._window, vertices=corners, **style)
        stimulus = self._shapes[key]
        stimulus.pos, stimulus.size = (shape.x, shape.y), (shape.width, shape.height)
        return stimulus
