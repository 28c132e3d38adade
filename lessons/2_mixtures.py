# %% [markdown]
# # 2. Gaussian mixtures
#
# Each state of an HMM has to say how likely any frame is. One Gaussian has one peak, but people
# say the same sound in several ways. A weighted sum of Gaussians can have a peak for each.
#
# The data is made up: the two lowest resonances of one vowel, in kHz, from three kinds of voice.

# %%
import matplotlib.pyplot as plt
import numpy as np

from asr.hmm import HMM, Gaussian

rng = np.random.default_rng(0)
voices = np.array([[0.53, 1.84], [0.61, 2.33], [0.78, 2.61]])


def frames(count):
    return rng.normal(voices[rng.integers(3, size=count)], [0.035, 0.09])


training, unseen = frames(150), frames(2000)

# %% [markdown]
# A mixture is an HMM with one state, so Baum-Welch trains it. Each step shares every frame among
# the Gaussians by how well they explain it, and then moves each Gaussian to its share.


# %%
def fit(components):
    means = training[None, :components]
    variances = np.broadcast_to(training.var(axis=0), means.shape)
    weights = np.full((1, components), 1 / components)
    hmm = HMM([1], [[1]], Gaussian(means, variances, weights=weights))
    for _ in range(40):
        hmm = hmm.baum_welch_step(training).hmm
    return hmm.emissions


mixtures = {components: fit(components) for components in (1, 3, 24)}
on_training = {size: each.log_likelihoods(training).mean() for size, each in mixtures.items()}
on_unseen = {size: each.log_likelihoods(unseen).mean() for size, each in mixtures.items()}
print("Gaussians  log likelihood a frame: training  unseen")
for size in mixtures:
    print(f"{size:9} {on_training[size]:33.2f} {on_unseen[size]:7.2f}")

# %% [markdown]
# More Gaussians fit the training frames better. But 24 of them learn the accidents of these 150
# frames, and do worse than three on frames that they have not seen. That is why the recognizer
# splits a state's Gaussians only when it has enough frames, and puts a floor under variances.

# %%
grid = np.stack(np.meshgrid(np.linspace(0.4, 0.9, 120), np.linspace(1.5, 2.95, 120)), axis=-1)
_, axes = plt.subplots(1, 3, figsize=(10, 3.3), sharey=True, layout="constrained")
for ax, (size, mixture) in zip(axes, mixtures.items(), strict=True):
    heights = mixture.log_likelihoods(grid.reshape(-1, 2)).reshape(120, 120)
    ax.contourf(grid[..., 0], grid[..., 1], heights, np.arange(-2, 7), cmap="Blues", extend="max")
    ax.plot(*training.T, "k.", markersize=2)
    ax.set(title=f"a mixture of {size}", xlabel="first resonance, kHz")
axes[0].set_ylabel("second resonance, kHz")
plt.show()

# %% [markdown]
# ## Exercise
#
# Pass `variance_floor=0.001` to `Gaussian`. What happens to the two scores of the largest mixture?
# Then take the floor away and train on 1,500 frames. Which cure works better?
