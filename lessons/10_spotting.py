# %% [markdown]
# # 10. Spotting a keyword against a background model
#
# A recognizer of one word has nothing to choose between: whatever is said, that word is the best
# path. To find the word among other talk, it needs a rival that can explain any speech at all,
# though none very well. That is the background model.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np

import asr
from asr import plots

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
text, keyword = "one four seven two five", "seven"
samples = asr.synthesize(text)
if FOLDER:
    said = {take.text: take.samples for take in asr.takes(FOLDER, most=60)}
    words = list(said)[:5]
    text, keyword = " ".join(words), max(words, key=len).split()[0]
    samples = np.concatenate([np.pad(said[each], 1600) for each in words])

recognizer = asr.Recognizer.load(words=[keyword], threshold=0)
seen = asr.inspect(recognizer, samples, rate=16000)
aligned = recognizer.align(samples, text, rate=16000)
truth = next(word for word in aligned.words if word.word == keyword)

# %% [markdown]
# ## A ratio, not a likelihood
#
# The score of each frame's best state rises and falls with the sound, whatever the word (lesson 7).
# So it makes a good background: a keyword that is really being said keeps close to it all the way
# through, and any other speech makes the keyword's states fall far behind somewhere.
#
# The background is given a handicap of a few points a frame. Viterbi then runs on a loop of the
# two, and the curve is the keyword's lead, if it were to end at that moment.

# %%
lead = seen.keyword_scores[keyword]

_, (words, best_state, ratio) = plt.subplots(3, figsize=(8, 6), sharex=True, layout="constrained")
plots.alignment(aligned, ax=words).set_xlabel("")
best_state.plot(seen.times, seen.log_likelihoods.max(axis=1))
best_state.set_ylabel("best state's\nlog likelihood")
ratio.plot(seen.times, lead.clip(-300))
ratio.axhline(0, color="grey", linestyle=":")
ratio.set(xlabel="seconds", ylabel=f'lead of "{keyword}"')
plt.show()

# %% [markdown]
# ## From candidates to detections
#
# The handicap is generous on purpose, so that no keyword is lost; some wrong places lead too. Each
# is then judged by the confidence measures, as in lesson 8. With a threshold of 0, all are listed.

# %%
candidates = recognizer.spot(samples, rate=16000).words
for word in candidates:
    print(f"{word.start:.2f} to {word.end:.2f} s  {word.word}  {word.confidence:.3f}")

best = max(candidates, key=lambda word: word.confidence, default=None)
likeliest_elsewhere = max((word.confidence for word in candidates if word != best), default=0)

# %% [markdown]
# ## Exercise
#
# Spot "no" in "go nine no zero". Why is a short keyword harder? An hour of talk holds about 10,000
# words: how rarely may each set off the keyword, if you will put up with one false alarm an hour?
