"""The decoders, by name. This table imports no kernel."""

from typing import Final, NamedTuple


class Decoder(NamedTuple):
    """
    Attributes:
        module: In this package. Its `prepare(window, settings)` returns a maker of stages.
            Only `correlated` needs all windows at once, which `stages` gives it.
        cost: Its time beside bposd's, roughly. It only sizes a point's first job.
        twin: A faster decoder of the same algorithm, which is checked in its place.
    """

    module: str
    cost: float
    twin: str | None = None


AUTO: Final = "auto"  # for a decoder or a window: the paper's, unless it fails its check
DECODERS = {
    "bposd": Decoder("bposd", 1),
    "ldpc": Decoder("reference", 100, twin="bposd"),
    "relay": Decoder("relay", 0.7),
    "relay-fast": Decoder("relay", 0.3),
    "correlated": Decoder("correlated", 3),
}
# These decode a whole circuit, without windows or settings. True means with correlations.
MATCHERS = {"pymatching": False, "pymatching-correlated": True}
