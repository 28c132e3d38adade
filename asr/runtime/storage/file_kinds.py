"""Recognising the files that people cannot make again: recordings, transcripts, models and so on.

It looks at names and first bytes only, so that it also knows a file that its reader would refuse.
"""

import codecs
import json
import re
from pathlib import Path

from asr.runtime.storage.containers import AUDIO_SUFFIXES, SIGNATURE_BYTES, identify
from asr.runtime.storage.spreadsheets import is_unchanged

MODEL = "a model"
_RECORDING, _TRANSCRIPT, _LIST = "a recording", "a transcript", "a list of recordings"
_GRAMMAR, _NGRAMS, _LEXICON = "a grammar", "a language model", "a lexicon"

_CORRECTED = "results that someone has changed"

_OWN_TABLE = re.compile(
    rb"(\xef\xbb\xbf)?id,(path,text,confidence,accepted,status|word,label,right,said),"
)
_HEAD_BYTES = 1 << 16
_MODEL = re.compile(rb"PK\x03\x04.{26}header\.npy", re.DOTALL)  # a zip file's first member
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
# How each of our own formats begins. Such a file is an earlier result, whatever its name.
_OWN_OUTPUT = re.compile(
    r".*(  \(confidence \d|: \[(no_speech|rejected)\])"
    r'|\{"id": .*, "status": "(ok|rejected|no_speech|error)"'
    r"|\S+ \S+ \d+\.\d{3} \d+\.\d{3} \S+ [01]\.\d{6}\n"
    r"|1\n\d+:\d\d:\d\d,\d{3} --> |WEBVTT\n|VERSION=1\.0\n"
    r'|<!doctype html>\n<html lang="en">'
)
_ANY_AUDIO_SUFFIX = "|".join(map(re.escape, sorted(AUDIO_SUFFIXES)))
_BY_CONTENT = {
    r"^\s{0,9}(#JSGF|grammar\s+[\w.$-]+\s*;)": _GRAMMAR,
    r"^\s{0,9}(public\s+)?<[^\s<>]+>\s*=": _GRAMMAR,
    r"^\W?(intents|lists|expansion_rules)\W?:": _GRAMMAR,  # hassil's templates
    r"^\\data\\": _NGRAMS,
    rf"(?i)\w({_ANY_AUDIO_SUFFIX})([\s,;|\"']|$)": _LIST,
    r"\A[^\s|]+\|": _LIST,  # id|text
    r'\A[\s\[]*\{.*"(audio\w*|path|file\w*|wav)"\s*:': _LIST,
    r"(^\S+([ \t]+[A-Z]{1,2}\d?)+\r?\n){3}": _LEXICON,
}
_BY_ENDING = {
    tuple(AUDIO_SUFFIXES): _RECORDING,
    (".gram", ".jsgf", ".yaml", ".yml"): _GRAMMAR,
    (".kws", ".words"): "a word list",
    (".normalized.txt", ".original.txt", ".ass", ".ssa", ".sbv", ".lrc"): _TRANSCRIPT,
    (".dic", ".dict", ".lex", ".filler", "lexicon.txt", "lexiconp.txt"): _LEXICON,
    (".lab", ".stm", ".trn", ".transcription", ".trans.txt"): _TRANSCRIPT,
    (".csv", ".tsv", ".scp", ".fileids"): _LIST,
    (".toml",): "a file of settings",
}
_KALDI_NAMES = ("text", "segments", "utt2spk", "spk2utt", "reco2file_and_channel", "stm")


def precious_kind(path: Path, *, content: Path | None = None) -> str | None:
    """What a file is, in words; None for an empty one, an earlier result, or text of no known kind.

    With `content`, what that file would be if it took the place of `path`.
    """
    with (content or path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if b'"ooTextFile' in head[:32] or head.startswith(b'"Praat chronological'):
            # Other programs' TextGrids have no tier of confidence. It follows all the words.
            return None if b'name = "confidence"' in head + file.read() else _TRANSCRIPT
        if _OWN_TABLE.match(head):
            return None if is_unchanged(head + file.read()) else _CORRECTED
        if head.startswith(b'{"id": ') and any(
            map(_is_corrected, (head + file.read()).splitlines())
        ):
            return _CORRECTED
    if identify(head[:SIGNATURE_BYTES]):
        return _RECORDING
    if _MODEL.match(head):
        return MODEL
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    if not text.strip() or is_earlier_result(text):
        return None
    return _by_place(path) or _by_content(text)


def is_earlier_result(text: str) -> bool:
    """Whether the text begins as one of our own output formats does, or is an untouched table."""
    if _OWN_TABLE.match(content := text.encode("utf-8", "replace")):
        return is_unchanged(codecs.BOM_UTF8 + content.removeprefix(codecs.BOM_UTF8))
    return _OWN_OUTPUT.match(text[:_HEAD_BYTES]) is not None


def _is_corrected(line: bytes) -> bool:
    """Whether a JSON result's text is no longer its words."""
    try:
        result = json.loads(line)
        return bool(result["text"] != " ".join(word["word"] for word in result["words"]))
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def _by_place(path: Path) -> str | None:
    if path.name in _KALDI_NAMES and path.with_name("wav.scp").exists():
        return "part of a Kaldi directory"
    if path.suffix.lower() == ".txt" and _has_recording(path):
        return _TRANSCRIPT
    name = path.name.lower()
    return next((kind for endings, kind in _BY_ENDING.items() if name.endswith(endings)), None)


def _has_recording(transcript: Path) -> bool:
    """Whether "a.wav" lies beside "a.txt" or "a.wav.txt"."""
    suffixes = [*AUDIO_SUFFIXES, *map(str.upper, AUDIO_SUFFIXES)]
    beside = [transcript.with_suffix(suffix) for suffix in ("", *suffixes)]
    return any(path.is_file() for path in beside)


def _by_content(text: str) -> str | None:
    if _NOT_TEXT.search(text):
        return "a file of another program"
    if text.startswith(('File type = "ooTextFile', '"Praat chronological')):  # in UTF-16
        return _TRANSCRIPT
    found = (kind for pattern, kind in _BY_CONTENT.items() if re.search(pattern, text, re.M))
    return next(found, None)
