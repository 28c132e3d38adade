"""What training chooses by itself: who is held out, how long words are, and its settings."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import asr
from asr.acoustic.file import load_model
from asr.acoustic.tying import Tying
from asr.acoustic.vocabulary import Vocabulary
from asr.data.augmentation.synthesis import synthesize
from asr.data.corpora.utterance import Utterance
from asr.frontend.mfcc import FeatureOptions
from asr.training.data.batches import Batch, Clip
from asr.training.data.held_out import choose_held_out
from asr.training.data.units import word_durations
from asr.training.gmm.balance import broadened, evened_frames
from asr.training.gmm.flat_start import blank_model
from asr.training.options import PRESETS, TrainingOptions, load_options
from asr.training.run import train_model
from confidence.defaults import default_fusion
from tests.conftest import write_corpus


def utterances(speakers, words, takes):
    return [
        Utterance("", Path(), (word,), speaker)
        for speaker in speakers
        for word in words
        for _ in range(takes)
    ]


def test_whole_speakers_are_held_out():
    rows = utterances("abcdefghij", ["yes", "no"], 3)
    held_out = choose_held_out(rows, 0.2, seed=0)
    speakers = {rows[place].speaker for place in held_out.places}
    assert held_out.speakers == len(speakers) == 2
    assert len(held_out.places) == 12


def test_with_few_speakers_recordings_are_held_out_and_each_word_keeps_most():
    rows = utterances("a", ["w", "x", "y", "z"], 3) + utterances("a", ["once"], 1)
    held_out = choose_held_out(rows, 0.5, seed=0)
    words = [rows[place].words[0] for place in held_out.places]
    assert held_out.speakers == 0
    assert words
    assert "once" not in words
    assert max(map(words.count, words)) < 3


def test_word_durations_are_recovered_from_sentences():
    rng, true = np.random.default_rng(0), {"a": 20, "bb": 45, "ccc": 70}
    sentences = [tuple(map(str, rng.choice(list(true), 3))) for _ in range(100)]
    batches = [
        Batch(words, (Clip(0, 0, 0, sum(map(true.get, words))),), np.zeros(0), np.zeros(0))
        for words in sentences
    ]
    assert word_durations(batches) == pytest.approx(true, abs=0.5)


def test_a_toml_file_overrides_the_preset(tmp_path):
    (tmp_path / "a.toml").write_text("iterations = 9\nmmi_boost = 1\n[features]\nrate = 8000\n")
    options = load_options("best", tmp_path / "a.toml")
    assert (options.iterations, options.mmi_boost, options.features.rate) == (9, 1.0, 8000)
    assert options.mmi_iterations == PRESETS["best"].mmi_iterations


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("iteration = 3", "iteration is not a setting"),
        ("iterations = 2.5", "iterations must be a whole number"),
        ("iterations = 0", "iterations must be from 1"),
        ("held_out_share = nan", "held_out_share must be from 0"),
        ("[features]\ncepstra = 99", "features.cepstra must be from 2"),
        ("features = 3", "features must be a table"),
        ("\niterations =", "line 2|end of document"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(asr.AsrError, match=rf"a\.toml: .*({cause})"):
        load_options("default", tmp_path / "a.toml")


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    names = [each.name for each in (*fields(TrainingOptions), *fields(FeatureOptions))]
    assert [name for name in names if f"`{name}`" not in page] == ["features", "chosen"]


@pytest.mark.parametrize("preset", ["fast", "best"])
def test_the_other_presets_and_front_ends_recognise_a_new_speaker(
    sentence_corpus, lexicon_file, tmp_path, preset
):
    settings = "mlp_epochs = 1\n[features]\nenergy = true\nnormalise_variance = true\nrate = 8000\n"
    (tmp_path / "a.toml").write_text(settings)
    output, config = tmp_path / "m.npz", tmp_path / "a.toml"
    asr.train(sentence_corpus, output, lexicon=lexicon_file, preset=preset, config=config)
    assert load_model(output).sensory is not None
    samples = synthesize("four two nine seven six", speaker=30)
    for adapt in (False, True):
        result = asr.Recognizer.load(output).decode(samples, rate=16000, adapt=adapt, measures="kl")
        assert result.text == "four two nine seven six"


def test_twelve_clips_give_a_usable_model_and_an_honest_warning(tmp_path, caplog):
    words = ["yes", "no", "stop", "left"]
    recognizer = asr.train(write_corpus(tmp_path, {0: words * 3}), tmp_path / "m.npz")
    assert "defaults fitted on other small vocabularies" in caplog.text
    assert (
        load_model(tmp_path / "m.npz").plain.fusion.word.weights
        == default_fusion(tandem=True).word.weights
    )
    heard = [recognizer.decode(synthesize(word, seed=99), rate=16000).text for word in words]
    assert heard == words


def test_plain_mfccs_bring_back_their_own_settings(tmp_path):
    (tmp_path / "a.toml").write_text("learnt_features = false")
    assert replace(load_options("default", tmp_path / "a.toml"), chosen=()) == TrainingOptions()


def test_sizes_follow_the_data_unless_they_were_chosen(tmp_path):
    few, hour, many = (PRESETS["default"].sized_for(seconds) for seconds in (50, 3600, 16 * 3600))
    assert (few.augmented_copies, hour.augmented_copies) == (4, 1)
    assert (hour.max_gaussians, many.max_gaussians) == (1500, 6000)
    (tmp_path / "a.toml").write_text("augmented_copies = 2\nmax_gaussians = 500")
    chosen = load_options("default", tmp_path / "a.toml")
    assert (chosen.sized_for(50).augmented_copies, chosen.sized_for(1e5).max_gaussians) == (2, 500)


def test_a_word_list_that_no_transcript_fits(sentence_corpus, lexicon_file, caplog):
    trained = train_model(sentence_corpus, lexicon=lexicon_file, words=["six"], preset="fast")
    assert trained.model.summary.held_out_words >= 40
    assert trained.suspects == []


def test_a_rare_word_gets_as_few_gaussians_and_more_variance():
    vocabulary = Vocabulary(("-", "~", "a", "b"), {"a": ((2,),), "b": ((3,),)}, whole_words=True)
    model = replace(
        blank_model(Tying.monophones(4), np.eye(1)), frames=np.r_[9.0, 9, [99] * 3, [5] * 3]
    )
    batches = [
        Batch((key,), (Clip(0, 0, 0, 1),) * n, None, None) for key, n in (("a", 99), ("b", 5))
    ]
    assert evened_frames(model, vocabulary, batches) == pytest.approx([9, 9, 10, 10, 10, 5, 5, 5])
    variances = broadened(model, vocabulary, batches).mixtures.variances[:, 0]
    assert variances == pytest.approx([1] * 5 + [6 / 4 * 98 / 100] * 3)
