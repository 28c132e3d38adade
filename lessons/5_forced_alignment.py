# %% [markdown]
# # 5. Forced alignment, and goodness of pronunciation
#
# When the words are known, the search has only to find their times. Their phones' states are
# joined into one chain, with optional pauses, and Viterbi finds the best path along it.
#
# The shipped model learnt from people, so it finds a synthetic voice odd.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import asr
from asr import plots

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
first, second, third, unsaid, alike = "seven", "three", "nine", "six", "five"
samples, only_third = asr.synthesize("seven three nine"), asr.synthesize("nine")
if FOLDER:
    said = {take.text: take.samples for take in asr.takes(FOLDER, most=60)}
    first, second, third, unsaid = list(said)[:4]
    samples, only_third = np.concatenate([said[first], said[second], said[third]]), said[third]
    alike = unsaid

recognizer = asr.Recognizer.load(words=[first, second, third])
aligned = recognizer.align(samples, f"{first} {second} {third}", rate=16000)
for word in aligned.words:
    phones = " ".join(phone.phone for phone in word.phones)
    print(f"{word.start:.2f} to {word.end:.2f} s  {word.word:6} {word.confidence:.2f}  {phones}")

# %% [markdown]
# The alignment is *forced*: it finds times for a word even if another was said there. So times
# alone prove nothing. The confidence is what gives a wrong word away.

# %%
mistaken = recognizer.align(samples, f"{first} {unsaid} {third}", rate=16000)
for word in mistaken.words:
    print(f"{word.start:.2f} to {word.end:.2f} s  {word.word:6} {word.confidence:.2f}")

_, (sound, right, wrong) = plt.subplots(3, figsize=(8, 6), sharex=True, layout="constrained")
plots.spectrogram(asr.inspect(recognizer, samples, rate=16000), ax=sound)
plots.alignment(aligned, ax=right).set_title("the true transcript")
plots.alignment(mistaken, ax=wrong).set_title("with a wrong word")
plt.show()

# %% [markdown]
# ## Goodness of pronunciation
#
# Alignment tells which frames each phone has. So we can ask, for those frames, how far the phone
# that should have been said falls behind the likeliest one (Witt and Young, 2000):
#
#     GOP = mean log P(that phone | frame) - max over phones of mean log P(phone | frame)
#
# It is 0 where the right phone wins. Here the text is one word and the voice says another: with
# synthetic speech, "five" and "nine".

# %%
seen = asr.inspect(recognizer, only_third, rate=16000, text=alike)
log_posteriors = np.log(seen.phone_posteriors + 1e-6)

goodness = {}
for phone in seen.aligned.words[0].phones:
    own = (seen.times >= phone.start - 0.005) & (seen.times < phone.end)
    means = log_posteriors[own].mean(axis=0)
    goodness[phone.phone] = means[seen.phones.index(phone.phone)] - means.max()
    print(f"{phone.phone:3} GOP {goodness[phone.phone]:5.1f}  mark {phone.pronunciation:.2f}")

# %% [markdown]
# "Five" and "nine" share their vowel, and not their consonants. The mark beside each GOP is what
# `align(..., pronunciation=True)` gives. Teachers forgive some phones more than others, so that
# mark is a regression on GOP and other evidence, fitted to the marks of experts.

# %% [markdown]
# ## Exercise
#
# Add a word that was not said, as in "seven three two nine". A phone has three states and a frame
# is 10 ms, so what is the least that it could last? What does the aligner do instead? Then leave a
# word out, and look at the result's `unexpected`.
