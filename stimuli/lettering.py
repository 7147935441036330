"""Set text as images, in a font that has all of its characters.

PsychoPy's own text stimuli leak memory when their text changes, read markup in users' text, and
show missing characters as boxes.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from PIL import Image, ImageDraw, ImageFont

from ..protocols.errors import InputError
from ..protocols.scene import Text

_DEFAULT_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_PREFERRED = ("msyh.", "pingfang", "hiragino sans gb", "wqy-microhei", "notosanscjk-regular")
_WIDE = "\u2e80-\u9fff\uff00-\uffef"
# Chinese breaks between any two characters, but not before closing punctuation.
_WORD = re.compile(rf"[{_WIDE}][，。、；：？！）”]*\s*|[^\s{_WIDE}]+\s*|\s+")
_LINE_HEIGHT = 1.35


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (RuntimeError, OSError):
        return frozenset()


@cache
def _system_fonts() -> list[str]:
    def rank(path: str) -> tuple[int, str]:
        name = Path(path).name.lower()
        return next((i for i, word in enumerate(_PREFERRED) if word in name), 99), name

    return sorted(font_manager.findSystemFonts(), key=rank)


def _fonts() -> Iterator[str]:
    yield _DEFAULT_FONT
    yield from _system_fonts()


def font_for(text: str) -> str:
    """The path of a font that can show `text`. Raises InputError if this computer has none."""
    needed = {ord(character) for character in text if not character.isspace()}
    for path in _fonts():
        if needed <= _characters(path):
            return path
    missing = "".join(sorted(map(chr, needed - _characters(_DEFAULT_FONT))))[:10]
    raise InputError(
        f"No font on this computer can show '{missing}' in the text '{text[:40]}'. Install one "
        "(for Chinese on Debian or Ubuntu: sudo apt-get install fonts-wqy-microhei)."
    )


@lru_cache(maxsize=64)
def _font(path: str, size_px: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size_px)


def _wrapped(text: str, font: ImageFont.FreeTypeFont, width_px: float) -> list[str]:
    lines = []
    for paragraph in text.strip().split("\n"):
        line = ""
        for word in _WORD.findall(paragraph):
            if line and font.getlength((line + word).rstrip()) > width_px:
                lines.append(line.rstrip())
                line = ""
            line += word
        lines.append(line.rstrip())
    return lines


def set_text(text: Text, screen_height_px: int) -> Image.Image:
    """Render `text` on a transparent image, shrinking it until it fits its box."""
    try:
        path = font_for(text.text)
    except InputError:
        path = _DEFAULT_FONT  # Texts are checked before the start; never end a session over one.
    width_px = text.width * screen_height_px
    size_px = max(round(text.size * screen_height_px), 6)
    while True:
        font = _font(path, size_px)
        lines = _wrapped(text.text, font, width_px)
        step_px = round(size_px * _LINE_HEIGHT)
        widest_px = max(font.getlength(line) for line in lines)
        too_high = len(lines) > 1 and len(lines) * step_px > text.max_height * screen_height_px
        if size_px <= 6 or (widest_px <= width_px and not too_high):
            break
        size_px = int(size_px * 0.92)
    # Even sizes keep the image on whole pixels when it is centred.
    size = (int(widest_px) // 2 * 2 + 8, len(lines) * step_px // 2 * 2 + 2)
    mask = Image.new("L", size)
    pen = ImageDraw.Draw(mask)
    for index, line in enumerate(lines):
        pen.text((size[0] / 2, (index + 0.5) * step_px), line, fill=255, font=font, anchor="mm")
    image = Image.new("RGBA", size, text.colour)
    image.putalpha(mask)
    return image
