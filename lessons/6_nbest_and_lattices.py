# %% [markdown]
# # 6. N-best lists and lattices
#
# The best path hides how close the contest was. An N-best list names the runners-up. A lattice,
# or word graph, holds them more compactly, as arcs that many sentences share.
#
# Hiss is added to the speech, to make the recognizer unsure.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import asr
from asr import plots

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
recognizer, speech = asr.Recognizer.load(), asr.synthesize("seven three nine")
if FOLDER:
    said = {take.text: take.samples for take in asr.takes(FOLDER, most=60)}
    recognizer, speech = asr.Recognizer.load(words=list(said)), next(iter(said.values()))

hiss = 0.003 * np.random.default_rng(0).standard_normal(len(speech))
seen = asr.inspect(recognizer, speech + hiss, rate=16000)

for each in seen.result.alternatives:
    print(f"{each.score:9.1f}  {each.posterior:.3f}  {each.text}")

# %% [markdown]
# The list repeats itself: its sentences mostly differ by a word or two. In the graph each
# doubt appears once. Forward-backward over the graph gives each arc a *posterior*: the share of
# all paths, weighted by their scores, that goes through it.

# %%
_, (sound, graph) = plt.subplots(2, figsize=(8, 6), sharex=True, layout="constrained")
plots.spectrogram(seen, ax=sound)
plots.word_graph(seen, ax=graph)
graph.set_title("the likeliest arcs")
plt.show()

# %% [markdown]
# One word's share is split among arcs that differ only in their times. Adding up its arcs that
# cover one instant puts it together again. Every path crosses that instant once, so the words'
# shares add up to 1, less whatever goes to a pause.

# %%
word = max(seen.result.words, key=lambda each: each.end - each.start)
instant = (word.start + word.end) / 2
shares = {}
for arc in seen.arcs:
    if arc.start <= instant < arc.end:
        shares[arc.word] = shares.get(arc.word, 0) + arc.posterior
print(
    f"at {instant:.2f} s:",
    {name: round(share, 3) for name, share in shares.items() if share > 1e-3},
)

# %% [markdown]
# ## Exercise
#
# Load the recognizer with `words=["nine"]`, and give it a synthetic "five". What is the posterior
# of "nine", and what is its confidence? What can a posterior never tell you?
