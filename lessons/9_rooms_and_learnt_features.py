# %% [markdown]
# # 9. Why MFCCs fail in a room, and what bottleneck features add
#
# A microphone multiplies the spectrum by a curve, which adds a constant to the cepstra; subtracting
# their mean undoes it. A room seems to be the same, a filter. But its echoes last for dozens of
# frames, so each frame holds the remains of those before it, and no constant undoes that.
#
# The room here is synthetic.

# %%
import os

import librosa
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import fftconvolve

import asr

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
rate, seconds_to_fade = 16000, 0.6
rng = np.random.default_rng(0)
recognizer, speech = asr.Recognizer.load(), asr.synthesize("six seven eight", rate=rate)
if FOLDER:
    (take,) = asr.takes(FOLDER, most=1)
    recognizer, speech = asr.Recognizer.load(words=[take.text]), take.samples
speech += 1e-4 * rng.standard_normal(len(speech), np.float32)

time = np.arange(int(seconds_to_fade * rate)) / rate
room = 0.05 * rng.standard_normal(len(time)) * 1e-3 ** (time / seconds_to_fade)
room[0] = 1  # the sound that comes straight from the mouth
echoing = fftconvolve(speech, room)[: len(speech)].astype(np.float32)

_, axes = plt.subplots(2, figsize=(8, 4.5), sharex=True, layout="constrained")
for ax, title, sound in zip(axes, ["close by", "in the room"], [speech, echoing], strict=True):
    spectrum = abs(librosa.stft(sound, n_fft=400, hop_length=160))
    decibels = librosa.amplitude_to_db(spectrum, ref=np.max, top_db=60)
    librosa.display.specshow(decibels, sr=rate, hop_length=160, x_axis="s", y_axis="hz", ax=ax)
    ax.set_title(title)
plt.show()

# %% [markdown]
# The gaps have filled in, and weak sounds such as the "ks" of "six" lie under the vowel before.
#
# ## How far each frame moves
#
# Beside its cepstra, the recognizer gives each frame the 40 values of a small network's narrow
# layer. The network sees half a second each way, and was trained to name the sound being made
# in hundreds of rooms. It has had to learn which part of a frame is only an echo.
#
# Measure each frame's move against the distance between two frames of different sounds. At 1, the
# room has changed a frame as much as saying something else would.

# %%
near, far = (asr.inspect(recognizer, sound, rate=rate) for sound in (speech, echoing))

_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
moved = {}
for name in ("cepstra", "learnt"):
    before, after = getattr(near, name), getattr(far, name)
    before, after = before[: len(after)], after[: len(before)]
    between_sounds = np.linalg.norm(before - rng.permutation(before), axis=1).mean()
    move = np.linalg.norm(after - before, axis=1) / between_sounds
    moved[name] = move.mean()
    ax.plot(near.times[: len(move)], move, label=f"{name}: {move.mean():.2f} on average")
ax.set(xlabel="seconds", ylabel="move, in distances between sounds")
ax.legend()
plt.show()
print(f"in the room, it hears: {far.result.text}")

# %% [markdown]
# A Gaussian that was fitted close by still finds the bottleneck features near its mean. Nothing
# else in the recognizer has changed: it is the HMM/GMM of lessons 2 to 4, on steadier features.

# %% [markdown]
# ## Exercise
#
# Set `seconds_to_fade` to 0.002, which is a microphone's colour and not a room. Do the cepstra
# still move? Then try 1.5. The network's rooms faded within about 1 s: what is left of its gain?
