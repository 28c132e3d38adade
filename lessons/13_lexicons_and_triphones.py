# %% [markdown]
# # 13. Lexicons, triphones and tied states
#
# An HMM for each word needs takes of each word. An HMM for each *phone* can say any word that a
# *lexicon* spells in phones. But a phone's sound depends on its neighbours, so it is modelled in
# its context, as a *triphone*: "W-AH+N" is AH after W and before N.

# %%
import os
from collections import defaultdict

import matplotlib.pyplot as plt
import numpy as np

import asr

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
takes = asr.takes(FOLDER, most=120)
recognizer = asr.Recognizer.load()

# %% [markdown]
# Forced alignment tells which phones each word was said with, and when. We keep the first third of
# each phone's frames: that is its first state, which still sounds of the phone before.

# %%
lexicon, frames, tied_state = {}, defaultdict(list), {}
for samples, text, _ in takes:
    cepstra = asr.mfcc(samples, rate=16000)[:, 1:]
    for word in recognizer.align(samples, text, rate=16000).words:
        names = ["SIL", *(phone.phone for phone in word.phones), "SIL"]
        if word.accepted:
            lexicon[word.word] = " ".join(names[1:-1])
            for place, phone in enumerate(word.phones):
                triphone, first = tuple(names[place : place + 3]), round(100 * phone.start)
                frames[triphone] += list(
                    cepstra[first:][: 1 + round(33 * (phone.end - phone.start))]
                )
                tied_state[triphone] = phone.states[0].state

for word, spelling in sorted(lexicon.items())[:12]:
    print(f"{word:10} {spelling}")
print(f"{len(frames)} triphones were heard; 39 phones allow {39**3:,}")

# %% [markdown]
# ## A decision tree
#
# No corpus has enough of every triphone, so those that sound alike share, or *tie*, their states.
# A tree sorts them by questions about their neighbours (Young, Odell and Woodland, 1994). It asks
# the question that gains most when one Gaussian for all the frames is replaced by two.

# %%
CLASSES = {
    "a pause": "SIL",
    "a vowel": "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "a front vowel": "AE EH EY IH IY",
    "a nasal": "M N NG",
    "a fricative": "DH F HH S SH TH V Z ZH",
    "a stop": "B D G K P T",
    "a glide or liquid": "L R W Y",
}
QUESTIONS = {
    f"is {name} {side} it?": (place, members.split())
    for name, members in CLASSES.items()
    for side, place in (("before", 0), ("after", 2))
}
LEAST_FRAMES, LEAST_GAIN = 15, 40


def pooled(triphones):
    return np.array([frame for each in triphones for frame in frames[each]])


def log_likelihood(triphones):
    """Of their frames under one Gaussian, which depends only on its variances."""
    own = pooled(triphones)
    return -0.5 * len(own) * (np.log(2 * np.pi * own.var(axis=0)) + 1).sum()


def leaves_of(triphones, indent=""):
    splits = []
    for question, (place, members) in QUESTIONS.items():
        yes = [each for each in triphones if each[place] in members]
        no = [each for each in triphones if each not in yes]
        if min(len(pooled(yes)), len(pooled(no))) >= LEAST_FRAMES:
            gain = log_likelihood(yes) + log_likelihood(no) - log_likelihood(triphones)
            splits.append((gain, question, yes, no))
    if not splits or max(splits)[0] < LEAST_GAIN:
        print(indent + "one state for " + ", ".join("{}-{}+{}".format(*t) for t in triphones))
        return [triphones]
    gain, question, yes, no = max(splits)
    print(f"{indent}{question} (gains {gain:.0f})")
    return leaves_of(yes, indent + "  yes: ") + leaves_of(no, indent + "  no:  ")


centres = [centre for _, centre, _ in frames]
phone = max(sorted(centres), key=centres.count)
contexts = [each for each in frames if each[1] == phone]
leaves = leaves_of(contexts)

_, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
directions = np.linalg.svd(pooled(contexts) - pooled(contexts).mean(axis=0))[2][:2]
for leaf in leaves:
    label = ", ".join("{}-{}+{}".format(*each) for each in leaf[:3])
    ax.plot(*directions @ pooled(leaf).T, ".", label=label)
ax.set(title=f"the first state of {phone}", xlabel="the two main directions of its cepstra")
ax.legend()
plt.show()

# %% [markdown]
# A triphone that was never heard still answers every question, so it reaches a leaf too. That is
# how a typed word gets its states. The shipped model's tree grew in this way, on far more speech:

# %%
for triphone in contexts:
    print("{}-{}+{}".format(*triphone), "starts in its state", tied_state[triphone])

# %% [markdown]
# ## Exercise
#
# Raise `LEAST_GAIN` until the tree has two leaves: do they make phonetic sense? Keep the last third
# of each phone instead, and see which side the questions ask about. Then load the recognizer with
# `words=["nine", "blip"]` and `lexicon={"blip": "F AY V"}`, and say "five" to it.
