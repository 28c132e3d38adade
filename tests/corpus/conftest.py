import pytest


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
