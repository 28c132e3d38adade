# %% [markdown]
# # 7. Why likelihood is not confidence
#
# A recognizer picks the word under which the sound is most likely. It is tempting to trust the
# word when that likelihood is high. We try that with the shipped model, listening for six digits.
#
# The speech is synthetic, so the figures say nothing about real recordings.

# %%
import matplotlib.pyplot as plt
import numpy as np

import asr
from asr import plots
from confidence import metrics

digits = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
recognizer = asr.Recognizer.load(words=digits[:6])

# %% [markdown]
# Twenty speakers say all ten digits, so four of their words can only come out wrong. Each has a
# brighter or a duller microphone, and each recording has its own amount of hiss.

# %%
rng = np.random.default_rng(0)
words, right = [], []
for speaker in range(20):
    colouring = [1, rng.uniform(-1, 1)]
    for said in digits:
        speech = np.convolve(asr.synthesize(said, speaker=speaker), colouring)
        speech += 10 ** rng.uniform(-4, -1.3) * rng.standard_normal(len(speech))
        for word in recognizer.decode(speech, rate=16000, measures="likelihood,state_gap").words:
            words.append(word)
            right.append(word.word == said)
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
