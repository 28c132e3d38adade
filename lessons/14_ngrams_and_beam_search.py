# %% [markdown]
# # 14. N-grams and beam search
#
# In a sentence, some words are likelier than others before any sound is heard. A *bigram* model
# counts which word follows which. The search adds its log probability whenever it enters a word.

# %%
import os
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

import asr

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
said = {take.text: take.samples for take in asr.takes(FOLDER, most=60)}
words = sorted(said)[:10]

# %% [markdown]
# ## A bigram model
#
# In a made-up language, a word is mostly followed by the next in the list. A pair that the text
# lacks would be impossible, so a little is added to every count. *Perplexity* is the number of
# equally likely words that would be as hard to choose from.

# %%
rng = np.random.default_rng(0)


def text_of(length):
    steps = np.where(rng.random(length) < 0.8, 1, rng.integers(len(words), size=length))
    return np.cumsum(steps) % len(words)


def bigram(text, added):
    counts = np.full((len(words), len(words)), added, dtype=float)
    np.add.at(counts, (text[:-1], text[1:]), 1)
    with np.errstate(divide="ignore"):
        return np.log(counts / counts.sum(axis=1, keepdims=True))


seen_text, new_text = text_of(150), text_of(3000)
perplexity = {}
for added in (0, 0.3, 1000):
    log_bigram = bigram(seen_text, added)
    perplexity[added] = np.exp(-np.mean([log_bigram[pair] for pair in pairwise(new_text)]))
    print(f"adding {added:g} to each count: perplexity {perplexity[added]:.1f}")
log_bigram = bigram(seen_text, 0.3)

# %% [markdown]
# ## The search graph
#
# Each word is a chain of the shipped model's states, and then one of silence. An alignment tells us
# which states those are, and `inspect` gives every state's log likelihood in every frame.

# %%
recognizer, SILENCE = asr.Recognizer.load(words=words), 0
chains = []
for word in words:
    aligned = recognizer.align(said[word], word, rate=16000, pronunciation=True)
    phones = [phone for each in aligned.words for phone in each.phones]
    chains.append([SILENCE, *(stay.state for phone in phones for stay in phone.states), SILENCE])

sentence = words[:4]
speech = np.concatenate([said[word] for word in sentence])
scores = asr.inspect(recognizer, speech, rate=16000).log_likelihoods

# %% [markdown]
# ## Token passing
#
# A *token* is a path's score and its words so far. Each frame, it stays in its state or moves on,
# and of the tokens that meet in a state only the best lives: that is Viterbi. The *beam* then drops
# every token that is too far behind the leader. Frames are not independent, as the HMM assumes,
# so their scores are too sharp, and the bigram needs a weight to be heard at all.

# %%
WEIGHT = 10


def successors(word, place):
    yield (word, place), 0.0, ()
    if place + 1 < len(chains[word]):
        yield (word, place + 1), 0.0, ()
    else:
        for following in range(len(words)):
            yield (following, 0), WEIGHT * log_bigram[word, following], (words[following],)


def search(beam):
    """The best score, its words, and how many tokens lived in each frame."""
    tokens, alive = {(word, 0): (0.0, (words[word],)) for word in range(len(words))}, []
    for frame in scores.tolist():
        arrived = {}
        for state, (score, history) in tokens.items():
            for (word, place), cost, more in successors(*state):
                token = score + cost + frame[chains[word][place]], history + more
                arrived[word, place] = max(token, arrived.get((word, place), token))
        floor = max(arrived.values())[0] - beam
        tokens = {state: token for state, token in arrived.items() if token[0] >= floor}
        alive.append(len(tokens))
    ended = [token for (word, place), token in tokens.items() if place >= len(chains[word]) - 2]
    return *max(ended, default=(-np.inf, ())), alive


print("said:", *sentence)
found = {beam: search(beam) for beam in (np.inf, 300, 100, 10, 1)}
_, ax = plt.subplots(figsize=(8, 3.5), layout="constrained")
for beam, (score, heard, alive) in found.items():
    print(f"beam {beam:4}: {np.mean(alive):5.1f} tokens a frame, score {score:9.1f}:", *heard)
    ax.plot(alive, label=f"beam {beam:g}")
ax.set(xlabel="frame", ylabel="tokens alive")
ax.legend(loc="upper right")
plt.show()

# %% [markdown]
# A wide beam finds the same path for a part of the work. A narrow one may drop the path that would
# have won in the end. That is a *search error*, and its sign is a lower score. If the wrong words
# come with the best score, the fault is the model's, and no beam will cure it.

# %% [markdown]
# ## Exercise
#
# Find the narrowest beam that makes no search error. Set `WEIGHT` to 0 and to 1000, with the
# sentence backwards: when does the bigram overrule the sound? Then keep the best 20 tokens in place
# of a beam. Why would a real-time recognizer want both rules?
