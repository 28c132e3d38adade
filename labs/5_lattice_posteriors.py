"""Lab 5: the posteriors of a lattice's arcs. Read lessons 6 and 12 first.

A path runs from node 0 to the last node, and its log score is the sum of its arcs'. Multiply
every score by `scale`, or the best path would take nearly all. An arc's posterior is then the
share of all paths that passes through it: forward-backward again, over nodes.

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def arc_posteriors(nodes, arcs, scale):
    """Return a probability for each arc.

    Args:
        nodes: How many there are.
        arcs: A list of (source, target, log score), in order of source. Each leads to a later node.
    """
    raise NotImplementedError


if __name__ == "__main__":
    from check import main

    main(__file__)  # small cases first, and then a real decode, beside the recognizer's own answer
