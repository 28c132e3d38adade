"""Results as JSON, one line each."""

import json
import re

from asr.pipeline.result_fields import result_fields, word_fields
from asr.pipeline.results import Result

# JSON allows these unescaped, but they split lines for some readers or cannot be encoded.
_AWKWARD = re.compile(r"[\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False)


def to_json(result: Result) -> str:
    """One line of strict JSON, with its newline."""
    # A word at a time, as an hour's phones and states would take 100 MB as Python objects.
    fields = {key: _ENCODER.encode(value) for key, value in result_fields(result).items()}
    fields["words"] = f"[{', '.join(_ENCODER.encode(word_fields(w)) for w in result.words)}]"
    line = "{" + ", ".join(f'"{key}": {value}' for key, value in fields.items()) + "}"
    return _AWKWARD.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"
