"""Edge colouring of bipartite multigraphs with the fewest colours (Kőnig's theorem)."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np


def colour_edges(
    edges: Sequence[Sequence[int]],
    *,
    start: Sequence[int | None] | None = None,
    rng: np.random.Generator | None = None,
) -> list[int]:
    """Colours, below the largest degree, such that edges that share a vertex differ.

    Args:
        edges: (left vertex, right vertex) pairs.
        start: A proper partial colouring to complete; None marks an uncoloured edge.
        rng: Makes the free choices at random instead of taking the first.

    >>> colour_edges([(0, 0), (0, 1), (1, 1), (1, 0)])
    [0, 1, 0, 1]
    """
    ends = [((0, left), (1, right)) for left, right in edges]
    colours = dict(enumerate(start or []))
    degree = max(Counter(vertex for pair in ends for vertex in pair).values(), default=0)
    palette = max([degree, *(colour + 1 for colour in colours.values() if colour is not None)])
    edge_at: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    result = [0] * len(ends)

    def paint(edge: int, colour: int) -> None:
        result[edge] = colour
        for vertex in ends[edge]:
            edge_at[vertex][colour] = edge

    def free_colour(vertex: tuple[int, int]) -> int:
        free = [colour for colour in range(palette) if colour not in edge_at[vertex]]
        return free[0 if rng is None else int(rng.integers(len(free)))]

    for edge, colour in colours.items():
        if colour is not None:
            paint(edge, colour)
    missing = [edge for edge in range(len(ends)) if colours.get(edge) is None]
    if rng is not None:
        rng.shuffle(missing)
    for edge in missing:
        wanted, spare = map(free_colour, ends[edge])
        # Swapping two colours along the path from the right end frees `wanted` there.
        # In a bipartite graph that path never reaches the left end.
        path, vertex, colour = [], ends[edge][1], wanted
        while colour in edge_at[vertex]:
            path.append(edge_at[vertex][colour])
            vertex, colour = ends[path[-1]][1 - vertex[0]], wanted + spare - colour
        for step in path:
            for vertex in ends[step]:
                del edge_at[vertex][result[step]]
        for step in path:
            paint(step, wanted + spare - result[step])
        paint(edge, wanted)
    return result
