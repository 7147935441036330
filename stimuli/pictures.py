"""Load a lab's pictures."""

from pathlib import Path

from PIL import Image, ImageOps

from ..protocols.errors import InputError


def load_picture(path: Path, screen_px: tuple[int, int]) -> Image.Image:
    """The picture, upright and scaled to fit the screen. Raises InputError if it is unreadable."""
    try:
        with Image.open(path) as image:
            image.draft("RGB", screen_px)
            return ImageOps.contain(ImageOps.exif_transpose(image).convert("RGBA"), screen_px)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} is not a readable picture ({error}). Replace it.") from None
