import io
import json

import numpy as np
import pytest
import soundfile

import asr

RATE = 16000


def test_many_are_decoded_as_the_command_does(commands, word_model, record, cli):
    paths = [record(f"{word}.wav", word) for word in ("yes", "no")]
    expected = cli("decode", *paths, "gone.wav", "--model", word_model, "--format", "json").lines
    results = commands.decode_many([*paths, "gone.wav"])
    assert [json.loads(json.dumps(each.to_dict())) for each in results] == expected
    mixed = [soundfile.read(paths[0])[0], paths[1].read_bytes(), io.BytesIO(paths[0].read_bytes())]
    assert [each.text for each in commands.decode_many(mixed, rate=RATE)] == ["yes", "no", "yes"]
    assert commands.decode_many([]) == []


def test_training_and_measuring_take_arrays():
    def data(speakers):
        return [(asr.synthesize(w, speaker=s), w, s) for w in ("yes", "no") for s in speakers]

    recognizer = asr.train(data(range(6)), rate=RATE, preset="fast")
    hiss = np.random.default_rng(0).normal(0, 0.1, RATE)
    figures = recognizer.evaluate(data([20, 21]), rate=RATE, noise=[hiss], snr=40, oov=[hiss])
    assert (figures["words"], figures["errors"], figures["unknown"]["recordings"]) == (4, 0, 1)


@pytest.mark.parametrize("phones", ["S T AA1 P", ["S", "T", "AA", "P"], ["G OW", "S T AA P"]])
def test_a_lexicon_may_be_a_dict(phones):
    recognizer = asr.Recognizer.load(words=["zigbee", "yes"], lexicon={"Zigbee": phones})
    assert recognizer.decode(asr.synthesize("stop"), rate=RATE).text == "zigbee"


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda r: asr.train([(np.zeros(RATE), "yes")]), r"data\[0\].*rate="),
        (lambda r: asr.train([np.zeros(RATE)], rate=RATE), r"must be \(audio, text\)"),
        (lambda r: r.decode(["a.wav", "b.wav"]), "decode_many"),
        (lambda r: r.decode_many(np.zeros(RATE), rate=RATE), "a list of audio"),
        (lambda r: r.adapt({"a.wav": "yes"}), r"must be \(audio, text\)"),
        (lambda r: r.add([]), "empty"),
        (lambda r: asr.Recognizer.load(lexicon={"zigbee": 5}), "with phones such as"),
    ],
)
def test_a_mistake_says_what_to_do(call, advice, commands):
    with pytest.raises(asr.AsrError, match=advice):
        call(commands)


def test_an_error_rate_is_promised_or_the_missing_labels_counted(
    word_corpus, word_model, cli, tmp_path
):
    line = "calibrate", word_corpus, "--model", word_model, "-o", tmp_path / "m.npz"
    assert "more are needed" in cli(*line, "--max-error-rate", 0.005).err
    run = cli(*line, "--max-error-rate", 0.05)
    assert "at most 5% of the accepted results" in run.out
    before, after = (asr.Recognizer.load(path) for path in (word_model, tmp_path / "m.npz"))
    results = after.decode_many(word_corpus)
    assert np.mean([each.accepted for each in results]) > 0.95
    samples = asr.synthesize("nine", speaker=20)
    old, new = (each.decode(samples, rate=RATE) for each in (before, after))
    assert new.text == old.text
    assert all(r.accepted == (r.confidence >= after.threshold) for r in results)
    (live,) = (r for r in after.stream([soundfile.read(results[0].path)[0]], rate=RATE) if r.final)
    assert live.confidence > before.decode(results[0].path).confidence - 0.05
