# %% [markdown]
# # 3. Forward and Viterbi, by hand
#
# A made-up HMM has two states, *pause* (0) and *speech* (1). All that we observe is whether each
# frame is *quiet* (0) or *loud* (1). Three frames allow only eight paths, so we can list them.

# %%
from itertools import product

import matplotlib.pyplot as plt

from asr import plots
from asr.hmm import HMM, Discrete

start = [0.6, 0.4]
transitions = [[0.7, 0.3], [0.4, 0.6]]  # from the row's state to the column's
emissions = [[0.9, 0.1], [0.2, 0.8]]  # each state's chance of quiet, and of loud
observed = [0, 1, 1]

chances = {}
for path in product([0, 1], repeat=len(observed)):
    chance = start[path[0]] * emissions[path[0]][observed[0]]
    for before, now, symbol in zip(path, path[1:], observed[1:], strict=False):
        chance *= transitions[before][now] * emissions[now][symbol]
    chances[path] = chance
    print(path, f"{chance:.6f}")

# %% [markdown]
# ## Forward: the sum of all paths
#
# One second of speech would allow 2 to the power of 100 paths. The forward algorithm keeps just
# one number for each state and frame: alpha, the sum of the paths that end there.
#
# - Frame 0: pause is 0.6 * 0.9 = 0.54, and speech is 0.4 * 0.2 = 0.08.
# - Frame 1: speech is (0.54 * 0.3 + 0.08 * 0.6) * 0.8 = 0.168.

# %%
hmm = HMM(start, transitions, Discrete(emissions))
forward = hmm.forward(observed)
print(f"all paths {sum(chances.values()):.6f}, forward {forward.alpha[-1].sum():.6f}")

# %% [markdown]
# ## Viterbi: the best path
#
# Put a maximum in place of the sum, and remember which way in won.
#
# - Frame 1: speech is max(0.54 * 0.3, 0.08 * 0.6) * 0.8 = 0.1296, coming from pause.
#
# Following those back-pointers from the best last state gives the best path.

# %%
viterbi = hmm.viterbi(observed)
print(f"best in the list {max(chances, key=chances.get)}, {max(chances.values()):.6f}")
print(f"Viterbi          {tuple(viterbi.path.tolist())}, {viterbi.delta[-1].max():.6f}")

names = ["pause", "speech"]
_, (left, right) = plt.subplots(1, 2, figsize=(9, 2.8), layout="constrained")
plots.trellis(forward.alpha, labels=names, ax=left).set_title("forward: alpha")
plots.trellis(viterbi.delta, path=viterbi.path, labels=names, ax=right).set_title("Viterbi: delta")
plt.show()

# %% [markdown]
# ## Exercise
#
# Work out the last column of both tables on paper. Then observe `[1, 1, 0, 1, 1]`. Does the best
# path pause for the quiet frame? How likely must speech be to follow speech before it does not?
