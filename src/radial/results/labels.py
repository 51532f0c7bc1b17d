"""What figures and the report share, without matplotlib: decoders' names, and figures' notes."""

from pathlib import Path

import PIL.Image

from radial.base.types import Row

FEATURES = "Keywords"  # the field of a PNG file that lists what the figure shows
NOTHING = "nothing"
# Any other decoder goes by its name.
_DECODERS = {
    "bposd": "BP + {osd}",
    "bposd-unclipped": "unclipped BP + {osd}",
    "ldpc": "BP (ldpc) + {osd}",
    "relay": "Relay-BP + {osd}",
    "relay-fast": "fast Relay-BP + {osd}",
    "correlated": "correlated BP + OSD",  # not the combination sweep
    "pymatching": "matching",
    "pymatching-correlated": "correlated matching",
}


def decoder_name(point: Row) -> str:
    order = f"OSD-CS-{point['osd_order']}" if point.get("osd_order") else "OSD-0"
    name = str(point["decoder"])
    if point.get("sinter"):
        return name
    scaling = f", scaling {point['scaling']:g}" if point.get("scaling") else ""
    effort = f", effort {point['effort']}" if point.get("effort") else ""
    return _DECODERS.get(name, name).format(osd=order) + scaling + effort


def window_name(point: Row) -> str:
    return f"({point['window']},{point['commit']}) windows" if point.get("window") else "no windows"


def features_of(png: Path) -> list[str]:
    with PIL.Image.open(png) as image:
        return str(image.info.get(FEATURES, "")).split()
