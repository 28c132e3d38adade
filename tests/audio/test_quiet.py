import os

from asr.audio.codecs.quiet import without_mpg123_messages


def test_only_the_decoders_remarks_are_dropped(capfd):
    with without_mpg123_messages():
        os.write(2, b"Note: Trying to resync...\nwarning: from another thread\n")
    os.write(2, b"afterwards\n")
    assert capfd.readouterr().err == "warning: from another thread\nafterwards\n"
