# %% [markdown]
# # 11. A whole recognizer of words
#
# Lessons 1 to 4 have all the parts. Each word gets an HMM of its own, trained on its takes. A new
# recording is given the word whose HMM finds it likeliest. No trained model is loaded here.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import asr
from asr.hmm import HMM, Gaussian

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
STATES, ITERATIONS = 6, 4
takes = asr.takes(FOLDER, most=300)

# %% [markdown]
# ## Features
#
# Cepstrum 0 is the loudness, so it can trim the quiet from both ends. The *deltas* say how each
# cepstrum is changing, which the frames of an HMM's state cannot otherwise tell.


# %%
def features(samples):
    cepstra = asr.mfcc(samples, rate=16000)
    low, high = np.percentile(cepstra[:, 0], [5, 100])
    loud = np.flatnonzero(cepstra[:, 0] > low + 0.3 * (high - low))
    if len(loud) > 2 * STATES:
        cepstra = cepstra[loud[0] : loud[-1] + 1]
    cepstra[:, 0] -= high  # so that the recording's gain does not matter
    return np.hstack([cepstra, np.gradient(cepstra, axis=0)])


# %% [markdown]
# ## Training and test sets
#
# A test on the takes that trained it would flatter any recognizer. So would a test on the same
# voices, if others are to use it. A third of the speakers is held out, or else of the takes.

# %%
speakers = sorted({take.speaker or "" for take in takes})
training, test = [], []
for number, take in enumerate(takes):
    group = speakers.index(take.speaker or "") if len(speakers) > 2 else number
    (test if group % 3 == 2 else training).append((features(take.samples), take.text))

# %% [markdown]
# ## One HMM a word
#
# Its states form a chain, in which each either stays or moves on. To begin with, every take is cut
# into equal parts, one for each state. Baum-Welch then moves the cuts to where they fit.


# %%
def train(sequences):
    cut = [np.array_split(frames, STATES) for frames in sequences]
    means = [np.concatenate(parts).mean(axis=0) for parts in zip(*cut, strict=True)]
    variances = np.tile(np.concatenate(sequences).var(axis=0), (STATES, 1))
    transitions = 0.8 * np.eye(STATES) + 0.2 * np.eye(STATES, k=1)
    first, last = np.eye(STATES)[[0, -1]]
    emissions = Gaussian(means, variances)
    hmm = HMM(first, transitions, emissions, final=0.2 * last)
    return hmm.fit(sequences, iterations=ITERATIONS)


words = sorted({text for _, text in training})
fits = {word: train([frames for frames, text in training if text == word]) for word in words}

# %% [markdown]
# ## Recognition, and the error rate
#
# Bayes' rule picks the word with the highest P(frames | word) P(word). All words are as likely,
# so the forward algorithm decides alone.


# %%
def recognise(frames):
    return max(words, key=lambda word: fits[word].hmm.forward(frames).log_likelihood)


results = [(said, recognise(frames)) for frames, said in test]
error_rate = np.mean([said != heard for said, heard in results])
print(f"{error_rate:.1%} errors in {len(test)} takes, after training on {len(training)}")

confusions = [[results.count((said, heard)) for heard in words] for said in words]
_, (curves, table) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
for fit in fits.values():
    curves.plot(np.array(fit.history) - fit.history[0])
curves.set(xlabel="iteration", ylabel="each word's gain in log likelihood")
table.imshow(confusions, cmap="Blues")
table.set_xticks(range(len(words)), words, rotation=90)
table.set_yticks(range(len(words)), words)
table.set(xlabel="heard", ylabel="said")
plt.show()

# %% [markdown]
# ## Exercise
#
# Leave out the deltas, and then try 1, 3 and 12 states. Which matters more? Subtract each take's
# mean from its cepstra, as recognizers of sentences do: why can that hurt a single word? On real
# recordings, compare your error rate with that of `asr.train` on the same split.
