# %% [markdown]
# # 15. Scoring errors
#
# A recognizer may *substitute* a word, *delete* one or *insert* one. The word error rate is the
# fewest such edits that turn what was said into what was heard, over the number of words said.

# %%
import os
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np

import asr

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech

# %% [markdown]
# ## Edit distance
#
# It is Viterbi again, on a table of the first i words said against the first j heard. Each cell
# takes the cheapest of three ways in, and remembers the edits that led there.


# %%
def edits(said, heard):
    table = {(0, 0): []}
    for i in range(len(said) + 1):
        for j in range(len(heard) + 1):
            ways = []
            if i and j:
                ways.append(table[i - 1, j - 1] + ["substituted"] * (said[i - 1] != heard[j - 1]))
            if i:
                ways.append([*table[i - 1, j], "deleted"])
            if j:
                ways.append([*table[i, j - 1], "inserted"])
            table[i, j] = min(ways, key=len, default=[])
    return table[len(said), len(heard)]


print(edits(["turn", "on", "the", "hall", "light"], ["turn", "the", "whole", "light", "off"]))

# %% [markdown]
# ## A test set
#
# The shipped model listens for the words of some takes, each with some hiss. Errors are added up
# over the whole set before dividing; a mean of each recording's rate would favour short ones.

# %%
rng = np.random.default_rng(0)
takes = [
    (
        samples + rng.normal(0, samples.std() * 10 ** rng.uniform(-2, 0.6), len(samples)),
        text,
        speaker,
    )
    for samples, text, speaker in asr.takes(FOLDER, most=200)
]
recognizer = asr.Recognizer.load(words=sorted({text for _, text, _ in takes}))
results = recognizer.decode_many(takes, rate=16000)

said = [text.split() for _, text, _ in takes]
found = [edits(words, result.text.split()) for words, result in zip(said, results, strict=True)]
errors, lengths = np.array([len(each) for each in found]), np.array([len(each) for each in said])
print(
    f"{errors.sum() / lengths.sum():.1%} word errors:", dict(Counter(e for f in found for e in f))
)

summary = recognizer.evaluate(takes, rate=16000)
print(f"{summary['wer']:.1%} by evaluate, which `asr eval` runs")

# %% [markdown]
# ## How sure is that figure?
#
# Another test set would give another. The *bootstrap* makes many from this one, by drawing with
# replacement. A speaker who is hard to hear is so in every take, so the takes are not independent,
# and it is the speakers who must be drawn (Bisani and Ney, 2004).


# %%
def bootstrap(groups):
    _, numbers = np.unique(groups, return_inverse=True)
    totals = np.array([np.bincount(numbers, errors), np.bincount(numbers, lengths)])
    draws = rng.integers(totals.shape[1], size=(2000, totals.shape[1]))
    return np.divide(*totals[:, draws].sum(axis=2))


_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
speakers = [speaker or f"take {number}" for number, (*_, speaker) in enumerate(takes)]
for name, groups in (("takes", range(len(takes))), ("speakers", speakers)):
    rates = 100 * bootstrap(groups)
    low, high = np.percentile(rates, [2.5, 97.5])
    ax.hist(rates, 25, alpha=0.6, label=f"drawing {name}: {low:.0f} to {high:.0f}%")
ax.set(xlabel="word error rate, %", ylabel="test sets")
ax.legend()
plt.show()

# %% [markdown]
# ## Exercise
#
# Make up a hypothesis whose word error rate is 200%. Then decode the same takes with
# `rescore="scw"`. To tell whether that helps, why is it better to bootstrap the *difference* in
# errors than to see whether two intervals overlap?
