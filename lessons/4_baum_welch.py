# %% [markdown]
# # 4. Baum-Welch from a flat start
#
# Nobody marks where each sound begins in a training recording. Baum-Welch needs no marks: it
# guesses where the states were, re-estimates them from that guess, and repeats.
#
# The data is synthetic. It comes from a known HMM of three states in a row, like a phone's, so
# that we can see whether training finds the truth.

# %%
import matplotlib.pyplot as plt
import numpy as np

from asr import plots
from asr.hmm import HMM, Gaussian


def chain(stay, means, variances):
    """Three states, each of which either stays or moves on."""
    transitions = stay * np.eye(3) + (1 - stay) * np.eye(3, k=1)
    return HMM([1, 0, 0], transitions, Gaussian(means, variances), final=[0, 0, 1 - stay])


truth = chain(0.85, means=[-2.0, 2.0, 0.0], variances=0.5)
examples = [truth.sample(200, seed=seed) for seed in range(30)]
sequences = [example.observations for example in examples]

# %% [markdown]
# A flat start gives every state the same Gaussian, that of all the frames. Only their order tells
# the states apart: early frames are more likely to be in the first.

# %%
everything = np.concatenate(sequences)
models = [chain(0.5, means=[everything.mean()] * 3, variances=everything.var())]
history = []
for iteration in range(12):
    step = models[-1].baum_welch_step(*sequences)
    models.append(step.hmm)
    history.append(step.log_likelihood / len(everything))
    print(
        f"{iteration:2}: {history[-1]:.3f} a frame, then means {step.hmm.emissions.means.round(2)}"
    )

# %% [markdown]
# The likelihood never falls, and the means end near the true -2, 2 and 0. The pictures show where
# the model believes that it was in one sequence, before and after. The line is the true path.

# %%
example = max(examples, key=lambda each: np.bincount(each.path).min())
_, (curve, before, after) = plt.subplots(3, figsize=(8, 6.5), layout="constrained")
curve.plot(history, "o-")
curve.set(xlabel="iteration", ylabel="log likelihood a frame")
for ax, model, title in ((before, models[0], "flat start"), (after, models[-1], "trained")):
    gamma = model.posteriors(example.observations).gamma
    plots.trellis(gamma, path=example.path, ax=ax).set_title(title)
plt.show()

# %% [markdown]
# ## Exercise
#
# Baum-Welch climbs the nearest hill, which need not be the highest. Start from the means
# `[2, 0, -2]` with variances of 0.1, and compare the last likelihood. Then start flat, but let
# every state begin, end and follow any other with equal chances. Why do the states stay alike?
