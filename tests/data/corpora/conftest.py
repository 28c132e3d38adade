import numpy as np
import pytest
import soundfile

from tests.data.corpora.speech import RATE, spoken


@pytest.fixture
def tree(tmp_path):
    """Make files from a dict of name to text or bytes, and return their folder."""

    def tree(files):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return tree


@pytest.fixture
def say(tmp_path):
    """Save synthetic speech, given as texts, samples and seconds of pause, and return the path."""

    def say(name, *parts, speaker=0, seed=0):
        sounds = [
            spoken(part, speaker, seed + take)
            if isinstance(part, str)
            else np.zeros(round(part * RATE))
            if np.isscalar(part)
            else part
            for take, part in enumerate(parts)
        ]
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, np.concatenate(sounds), RATE)
        return tmp_path / name

    return say
