# %% [markdown]
# # 1. From a waveform to MFCCs
#
# A recognizer does not look at samples. It cuts them into overlapping frames, and describes the
# shape of each frame's spectrum with a few numbers, the mel-frequency cepstral coefficients.
#
# Unless you [give it recordings](README.md#real-recordings), the speech is synthetic: a buzz and a
# hiss, passed through moving resonances. It is far more regular than a person's.

# %%
import os

import matplotlib.pyplot as plt
import numpy as np
from scipy.fft import dct, idct

import asr
from asr import plots

FOLDER = os.environ.get("ASR_RECORDINGS")  # of real recordings, in place of synthetic speech
rate = 16000
samples = asr.takes(FOLDER, most=1)[0].samples if FOLDER else asr.synthesize("six", rate=rate)

# %% [markdown]
# ## One frame by hand
#
# Take 25 ms from the loudest place, which is the vowel. Tapering its ends keeps the cut from
# smearing the spectrum.

# %%
middle = 200 + abs(samples[200:-200]).argmax()
frame = samples[middle - 200 : middle + 200] * np.hamming(400)
power = abs(np.fft.rfft(frame, 512)) ** 2
hertz = np.fft.rfftfreq(512, 1 / rate)

# %% [markdown]
# The ear tells low frequencies apart better than high ones. So the power is pooled by triangular
# filters, spaced evenly on the mel scale, which is the logarithm of 1 + f / 700.

# %%
corners = 700 * np.expm1(np.linspace(np.log1p(60 / 700), np.log1p(7600 / 700), 28))
filters = np.array([np.interp(hertz, corners[i : i + 3], [0, 1, 0]) for i in range(26)])
log_mel = np.log(filters @ power / filters.sum(axis=1))

# %% [markdown]
# A cosine transform sorts that curve into slow and fast ripples. The slow ones are the shape of
# the mouth, so only the first 13 are kept. Transforming back shows what they remember.

# %%
kept = 13
cepstrum = dct(log_mel, norm="ortho")[:kept]
remembered = idct(cepstrum, n=len(log_mel), norm="ortho")
print(f"{len(frame)} samples, {len(power)} frequencies, {len(log_mel)} filters, {kept} cepstra")

_, ax = plt.subplots(figsize=(8, 3), layout="constrained")
ax.plot(hertz, np.log(power), color="silver", label="spectrum")
ax.plot(corners[1:-1], log_mel, "o", label="mel filters")
ax.plot(corners[1:-1], remembered, label=f"from {kept} cepstra")
ax.set(xlabel="Hz", ylabel="log power")
ax.legend()
plt.show()

# %% [markdown]
# ## Every frame
#
# The recognizer does this every 10 ms. It also boosts high frequencies first, rescales the
# cepstra, and subtracts a mean, which takes away much of the microphone's colouring.

# %%
seen = asr.inspect(asr.Recognizer.load(), samples, rate=rate)

_, (wave, mel, cepstra) = plt.subplots(3, figsize=(8, 6), sharex=True, layout="constrained")
wave.plot(np.arange(len(samples)) / rate, samples, linewidth=0.5)
plots.spectrogram(seen, ax=mel).set_xlabel("")
cepstra.pcolormesh(seen.times, range(seen.cepstra.shape[1]), seen.cepstra.T, cmap="PuOr")
wave.set_ylabel("waveform")
cepstra.set(xlabel="seconds", ylabel="cepstral coefficient")
plt.show()

# %% [markdown]
# ## Exercise
#
# Multiply `frame` by 10, and work out `cepstrum` again. Which coefficients change, and why?
# Then set `kept` to 4, and to 26. What is lost, and what comes back?
