import pytest


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    """Write text or bytes to a scratch file. It outlives a test, so Hypothesis can use it."""
    folder = tmp_path_factory.mktemp("text")

    def write(content, name="input"):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
