import pytest

from asr.apps.formats.formats import FORMATS
from asr.pipeline.results import Result


@pytest.mark.parametrize("name", ["text", "json", "ctm", "textgrid", "srt", "vtt"])
def test_every_result_gives_whole_lines_of_utf8(name, plain, rich, awkward):
    for result in (plain, rich, awkward, Result(status="error", error="why")):
        data = FORMATS[name].render(result).encode()
        assert data == b"" or data.endswith(b"\n")
        assert b"\x1b" not in data
