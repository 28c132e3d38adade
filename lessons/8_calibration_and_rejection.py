# %% [markdown]
# # 8. Calibration and rejection
#
# A score is *calibrated* if, of the words that it gives 0.8, eight in ten are right. A score can
# rank words well and still not be. Here we calibrate one, and then choose where to reject.
#
# The recognizer listens for six words in ten, and all are said, so it makes mistakes to study.
# With synthetic speech, the figures say nothing about real recordings.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import asr
from asr import plots
from confidence import choose_threshold, metrics

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
takes = sorted(asr.takes(FOLDER, most=500), key=lambda take: take.speaker or "")
texts = sorted({take.text for take in takes})
recognizer = asr.Recognizer.load(words=texts[: round(0.6 * len(texts))])


def trial(takes):
    """Each decoded word's posterior and phone score, and whether it was right."""
    rows = []
    for samples, said, _ in takes:
        for word in recognizer.decode(samples, rate=16000, measures="c_max,phone").words:
            rows.append([word.measures["c_max"], word.measures["phone"], word.word in said.split()])
    posterior, score, right = np.transpose(rows)
    return posterior.clip(0, 1), score, right.astype(bool)


fitting, testing = takes[: len(takes) // 2], takes[len(takes) // 2 :]
if len({take.speaker for take in takes}) < 2:  # with one speaker, other takes will have to do
    fitting, testing = takes[::2], takes[1::2]
_, fit_score, fit_right = trial(fitting)
posterior, score, right = trial(testing)

# %% [markdown]
# ## Calibration
#
# The word-graph posterior looks like a probability, but it assumes that one of the six was said.
# The phone score is no probability at all. A logistic curve, fitted on some speakers, makes it one
# for the others. The recognizer's own confidence is made in this way, from many measures at once.


# %%
def cross_entropy(line):
    log_odds = line[0] * fit_score + line[1]
    return np.logaddexp(0, np.where(fit_right, -log_odds, log_odds)).mean()


slope, offset = minimize(cross_entropy, [0.0, 0.0]).x
calibrated = expit(slope * score + offset)

gaps = {}
_, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, name, stated in zip(
    axes, ("posterior", "calibrated"), (posterior, calibrated), strict=True
):
    gaps[name] = metrics.calibration_error(stated, right, bins=5)
    print(f"{name}: says {stated.mean():.0%} are right, and {right.mean():.0%} are")
    plots.reliability(stated, right, bins=5, ax=ax).set_title(f"{name}: off by {gaps[name]:.2f}")
plt.show()

# %% [markdown]
# ## Rejection
#
# Suppose that at most one wrong word in ten may get through. A threshold that passed exactly a
# tenth of our examples would pass more than that of new ones about half of the time. So
# `choose_threshold` leaves a margin, which shrinks as the examples grow in number.

# %%
chosen = choose_threshold(expit(slope * fit_score[~fit_right] + offset), max_false_accept=0.1)
accepted = calibrated >= chosen.value
print(f"threshold {chosen.value:.2f} passes {chosen.accepted} of {chosen.examples} wrong examples")
print(f"new speakers: {accepted[~right].mean():.0%} of wrong words get through,")
print(f"and {accepted[right].mean():.0%} of right words are kept")

# %% [markdown]
# ## Exercise
#
# Ask for `max_false_accept=0.01`, and read `chosen.promised` and `chosen.needed`. Then test only
# on the six known words, without fitting again. Is the curve still calibrated? That is why the
# recognizer asks for an `oov_rate`.
