"""The trained models that ship with the package, installed as `asr.models`."""
