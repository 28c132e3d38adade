"""Lab 6: a confidence measure. Read lessons 6 and 7 first.

A word's posterior is split among arcs that differ only in their times. Put it together again: at
each of the word's frames, add up the arcs of that word which cover the frame. The largest of these
sums is C_max (Wessel, Schlüter, Macherey and Ney, 2001).

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def word_confidence(arcs, word, start, end):
    """Return C_max of a word that lasts from frame `start` up to, and without, frame `end`.

    Args:
        arcs: A list of (word, start, end, posterior), whose frames count in the same way.
    """
    raise NotImplementedError


if __name__ == "__main__":
    from check import main

    main(__file__)  # small cases first, and then a real decode, beside the recognizer's own answer
