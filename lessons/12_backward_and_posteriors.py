# %% [markdown]
# # 12. The backward pass, and posteriors
#
# Alpha knows only the frames so far. To say where the HMM was at some moment, the frames after it
# count too. Beta sums the paths from a state to the end, as alpha sums those from the start.
#
# The HMM is that of lesson 3, with states that are slower to change: *pause* (0) and *speech* (1).

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

from asr.hmm import HMM, Discrete

start = np.array([0.6, 0.4])
transitions = np.array([[0.9, 0.1], [0.1, 0.9]])
emissions = np.array([[0.9, 0.1], [0.2, 0.8]])
observed = [0, 0, 1, 1, 0, 0, 1, 1, 1, 0]
hmm = HMM(start, transitions, Discrete(emissions))

# %% [markdown]
# ## Beta, by hand
#
#     beta[t, i] = sum over j of transitions[i, j] * emissions[j, observed[t + 1]] * beta[t + 1, j]
#
# After the last frame nothing is left to explain, so beta starts there, at 1. It leaves out the
# emission of its own frame, since alpha has that already.

# %%
beta = np.ones((len(observed), 2))
for t in reversed(range(len(observed) - 1)):
    beta[t] = transitions @ (emissions[:, observed[t + 1]] * beta[t + 1])
print("the same as asr.hmm's:", np.allclose(beta, hmm.backward(observed).beta))

# %% [markdown]
# ## Gamma
#
# Alpha times beta is the sum of all paths through one state at one frame. Every path passes through
# each frame once, so each row adds up to the same number: the likelihood. Dividing by it gives the
# *posterior*, gamma. Listing all 1,024 paths gives the same.

# %%
alpha = hmm.forward(observed).alpha
print("each frame's total:", (alpha * beta).sum(axis=1).round(7))
gamma = alpha * beta / alpha[-1].sum()

listed = np.zeros_like(gamma)
for path in map(np.array, product([0, 1], repeat=len(observed))):
    moves = transitions[path[:-1], path[1:]].prod()
    listed[range(len(path)), path] += start[path[0]] * moves * emissions[path, observed].prod()
listed /= listed[0].sum()

so_far = alpha / alpha.sum(axis=1, keepdims=True)
_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
ax.bar(range(len(observed)), observed, color="gainsboro", label="loud")
ax.plot(so_far[:, 1], "o--", label="given the frames so far")
ax.plot(gamma[:, 1], "o-", label="given all the frames")
ax.set(xlabel="frame", ylabel="P(speech)")
ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# At frame 5, two quiet frames have passed, and the speech seems to be over. The loud frames that
# follow make it likelier that this was only a gap.
#
# ## Xi, and expected counts
#
# The same product, with one transition in the middle, gives the posterior of each move. Summed over
# time, these are the counts that Baum-Welch turns into new probabilities.

# %%
ahead = emissions[:, observed[1:]].T * beta[1:]
xi = alpha[:-1, :, None] * transitions * ahead[:, None, :] / alpha[-1].sum()
counts = xi.sum(axis=0)
print("expected moves:", counts.round(2).tolist())
print("new transitions:", (counts / counts.sum(axis=1, keepdims=True)).round(3).tolist())

# %% [markdown]
# ## Exercise
#
# Compare `gamma.argmax(axis=1)` with Viterbi's path. Then make an HMM of three states in which the
# likeliest state of each frame gives a path that the HMM cannot take. Last, repeat `observed` 200
# times: what happens to `beta`, and how does `log_beta` escape that?
