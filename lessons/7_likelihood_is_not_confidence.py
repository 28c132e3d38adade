# %% [markdown]
# # 7. Why likelihood is not confidence
#
# A recognizer picks the word under which the sound is most likely. It is tempting to trust the
# word when that likelihood is high. We try that with the shipped model,
# listening for six words of ten.
#
# With synthetic speech, the figures say nothing about real recordings.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import asr
from asr import plots
from confidence import metrics

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
takes = asr.takes(FOLDER, most=200)
texts = sorted({take.text for take in takes})
recognizer = asr.Recognizer.load(words=texts[: round(0.6 * len(texts))])

# %% [markdown]
# All the words are said, so four in ten can only come out wrong. Each recording is given a brighter
# or a duller microphone, and its own amount of hiss.

# %%
rng = np.random.default_rng(0)
words, right = [], []
for samples, said, _ in takes:
    speech = np.convolve(samples, [1, rng.uniform(-1, 1)])
    speech += speech.std() * 10 ** rng.uniform(-3, -0.3) * rng.standard_normal(len(speech))
    for word in recognizer.decode(speech, rate=16000, measures="likelihood,state_gap").words:
        words.append(word)
        right.append(word.word in said.split())
right = np.array(right)

# %% [markdown]
# Likelihood answers "how usual is this sound?", and an odd microphone lowers it for right and
# wrong words alike. What matters is whether anything else explains the sound better. `state_gap`
# asks that: it subtracts the log likelihood of each frame's best state, whichever word owns it.
# The confidence joins several such measures.
#
# The area under the ROC curve is the chance that a right word outscores a wrong one.

# %%
scores = {
    "likelihood": np.array([word.measures["likelihood"] for word in words]),
    "state_gap": np.array([word.measures["state_gap"] for word in words]),
    "confidence": np.array([word.confidence for word in words]),
}
areas = {name: metrics.roc_area(values, right) for name, values in scores.items()}
print({name: round(area, 3) for name, area in areas.items()})

_, (cloud, curves) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
cloud.plot(scores["likelihood"][right], scores["state_gap"][right], "o", label="right")
cloud.plot(scores["likelihood"][~right], scores["state_gap"][~right], "x", label="wrong")
cloud.set(xlabel="log likelihood a frame", ylabel="state_gap")
cloud.legend()
for name, values in scores.items():
    plots.roc(values, right, label=name, ax=curves)
plt.show()

# %% [markdown]
# ## Exercise
#
# Ask for the measure `c_max` too, the word's posterior in the word graph, and draw its curve. Find
# an unknown word whose posterior is above 0.99. Why is the word graph so sure of it?
