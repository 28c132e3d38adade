"""`asr.train`."""

import inspect
from collections.abc import Callable
from typing import ParamSpec

from asr.apps.api.recognizer import Recognizer
from asr.pipeline.engine import Engine
from asr.training.run import Trained, train_model

_Options = ParamSpec("_Options")


def _returning_recognizer(function: Callable[_Options, Trained]) -> Callable[_Options, Recognizer]:
    """The same call and the same help, so that the options are spelt out only once."""

    def train(*arguments: _Options.args, **options: _Options.kwargs) -> Recognizer:
        return Recognizer(Engine(function(*arguments, **options).model))

    signature = inspect.signature(function).replace(return_annotation=Recognizer)
    vars(train)["__signature__"] = signature
    train.__doc__, train.__qualname__ = function.__doc__, train.__name__
    return train


train = _returning_recognizer(train_model)
