# %% [markdown]
# # 5. Forced alignment
#
# When the words are known, the search has only to find their times. Their phones' states are
# joined into one chain, with optional pauses, and Viterbi finds the best path along it.
#
# The speech is synthetic. The shipped model learnt from people, so it finds this voice odd.

# %%
import matplotlib.pyplot as plt

import asr
from asr import plots

recognizer = asr.Recognizer.load()
samples = asr.synthesize("seven three nine")

aligned = recognizer.align(samples, "seven three nine", rate=16000)
for word in aligned.words:
    phones = " ".join(phone.phone for phone in word.phones)
    print(f"{word.start:.2f} to {word.end:.2f} s  {word.word:6} {word.confidence:.2f}  {phones}")

# %% [markdown]
# The alignment is *forced*: it finds times for the words even if they were never said. So times
# alone prove nothing. The confidence is what gives a wrong word away.

# %%
mistaken = recognizer.align(samples, "seven six nine", rate=16000)
for word in mistaken.words:
    print(f"{word.start:.2f} to {word.end:.2f} s  {word.word:6} {word.confidence:.2f}")

_, (sound, right, wrong) = plt.subplots(3, figsize=(8, 6), sharex=True, layout="constrained")
plots.spectrogram(asr.inspect(recognizer, samples, rate=16000), ax=sound)
plots.alignment(aligned, ax=right).set_title("the true transcript")
plots.alignment(mistaken, ax=wrong).set_title("with a wrong word")
plt.show()

# %% [markdown]
# ## Exercise
#
# Add a word that was not said, as in "seven three two nine". How long does it last? A phone has
# three states and a frame is 10 ms, so what is the least that it could? Then leave a word out, and
# look at the result's `unexpected`.
