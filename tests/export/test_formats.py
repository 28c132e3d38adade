import pytest

from asr.decoding.results import Result
from asr.export.formats import FORMATS


@pytest.mark.parametrize("name", ["text", "json", "ctm", "textgrid", "srt", "vtt"])
def test_every_result_gives_whole_lines_of_utf8(name, plain, rich, awkward):
    for result in (plain, rich, awkward, Result(status="error", error="why")):
        data = FORMATS[name].render(result).encode()
        assert data == b"" or data.endswith(b"\n")
        assert b"\x1b" not in data
