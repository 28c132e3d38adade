"""The few numbers that balance the search."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class SearchWeights:
    """Penalties and beams are in units of acoustic log likelihood.

    Attributes:
        language: Multiplies language log probabilities. Frames are far from independent, so
            acoustic scores are overconfident; posteriors divide every score by this weight.
        word_penalty, filler_penalty: The cost of starting a word, and a noise.
        no_word_penalty: The cost of hearing nothing where the language demands a word.
        cut_off_penalty: The cost of a recording that stops inside its last word.
        beam, lattice_beam: How far behind the best a path may fall, and stay in a word graph.
        repeat_penalty: The cost of starting another sentence; None allows only one.
        long_repeat_penalty: Added to that for each word after the first in the language's typical
            sentence. Two long sentences can fit one hesitant speaker better than the true one does.
        talk_penalty: What each frame of the UBM costs, so that words win where both fit.
        garbage_gap: How far below each frame's best state a grammar's <GARBAGE> scores. The
            default is what the recipe fitted for the shipped model.
        pause_bonus, faint_bonus: What a frame of pause gains where the network hears one, and
            where only a faint syllable sounds; see `search/nearest_voice.py`.
    """

    language: float = 11.0
    word_penalty: float = 0.0
    filler_penalty: float = 20.0
    no_word_penalty: float = 60.0
    cut_off_penalty: float = 15.0
    beam: float = 400.0
    lattice_beam: float = 140.0
    repeat_penalty: float | None = field(default=None, metadata={"since": 2})
    talk_penalty: float = field(default=2.0, metadata={"since": 2})
    garbage_gap: float = field(default=11.0, metadata={"since": 3})
    long_repeat_penalty: float = field(default=0.0, metadata={"since": 3})
    pause_bonus: float = field(default=0.0, metadata={"since": 3})
    faint_bonus: float = field(default=0.0, metadata={"since": 3})
