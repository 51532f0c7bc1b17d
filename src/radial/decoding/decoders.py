"""The decoders, by name. This table imports no kernel."""

from typing import NamedTuple


class Decoder(NamedTuple):
    """
    Attributes:
        module: In this package. Its `prepare(window, settings)` returns a maker of stages.
            Only `correlated` needs all windows at once, which `stages` gives it.
        cost: Its time beside bposd's, roughly. It only sizes a point's first job.
    """

    module: str
    cost: float


DECODERS = {
    "bposd": Decoder("bposd", 1),
    "ldpc": Decoder("reference", 100),
    "relay": Decoder("relay", 0.7),
    "relay-fast": Decoder("relay", 0.3),
    "correlated": Decoder("correlated", 3),
}
# These decode a whole circuit, without windows or settings. True means with correlations.
MATCHERS = {"pymatching": False, "pymatching-correlated": True}
