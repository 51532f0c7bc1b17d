"""What a figure shows, as its PNG file notes it. This does not import matplotlib."""

from pathlib import Path

import PIL.Image

NOTHING = "nothing"
FEATURES = "Keywords"


def features_of(png: Path) -> list[str]:
    with PIL.Image.open(png) as image:
        return str(image.info.get(FEATURES, "")).split()
