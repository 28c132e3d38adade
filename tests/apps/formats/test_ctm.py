from dataclasses import replace

from asr.apps.formats.ctm import to_ctm


def test_lines(plain):
    assert to_ctm(plain) == "a/1 1 0.310 0.430 go 0.971235\na/1 1 0.740 0.460 zurück 0.250000\n"


def test_always_six_fields_and_never_a_comment(awkward):
    for result in (awkward, replace(awkward, id="")):
        lines = to_ctm(result).splitlines()
        assert [len(line.split()) for line in lines] == [6] * len(awkward.words)
        assert not any(line.startswith(";;") for line in lines)


def test_ids_stay_distinct(plain):
    ids = [to_ctm(replace(plain, id=each)).split()[0] for each in ("a b", "a_b", "a%20b")]
    assert ids == ["a%20b", "a_b", "a%2520b"]


def test_a_partial_result_has_no_lines(plain):
    assert to_ctm(replace(plain, final=False)) == ""
