"""asr record"""

import random
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import say
from asr.errors import AsrError

if TYPE_CHECKING:
    from asr.audio.microphone import Microphone
    from asr.data.corpora.prompted import Fault
    from asr.runtime.arrays import Floats

_MOST_TRIES = 6
_ROOM_SECONDS = 1.5
_LATEST_SECONDS = 0.5  # a take is given at most this long after its end


def record(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="WORD...", help="Words, or phrases in quotes.")
    ] = None,
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to add the takes.")
    ],
    listed: Annotated[
        list[str] | None,
        typer.Option("--words", metavar="A,B,C|FILE", help="Record the words of this list."),
    ] = None,
    grammar: shared.Grammar = None,
    language: shared.Code = None,
    takes: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Of each word; for WORD..., new ones.")
    ] = 10,
    speaker: Annotated[str, typer.Option(metavar="NAME", help="Who is speaking.")] = "me",
    device: shared.Device = None,
    channel: shared.DeviceChannel = None,
) -> None:
    """Ask for each word in shuffled order, and save the takes for `asr train`.

    With --words or --grammar it asks for a few of their sentences, which hold every word that they
    need, and goes on where it stopped.
    """
    if sum(map(bool, (words, listed, grammar))) != 1:
        raise typer.BadParameter("give words, or else one of --words and --grammar")
    from asr.apps.cli.status import StatusLine
    from asr.apps.cli.take_folder import TakeFolder
    from asr.audio.microphone import Microphone
    from asr.data.corpora.prompted import prompted_takes

    folder = TakeFolder(output, words or (), speaker=speaker)
    # Round by round, so that stopping early leaves about as many takes of every word.
    rounds = (random.sample(folder.words, len(folder.words)) for _ in range(takes))
    prompts = [(word, word) for own in rounds for word in own]
    prompts = prompts or _sentences(listed, grammar, language, takes, folder.counts())
    if not prompts:
        say(f"{output} has {takes} takes of each word already; ask for more with --takes")
        return
    microphone = Microphone(device, channel=channel)
    try:
        with microphone, StatusLine() as status:
            say(f"recording from {microphone.name}; pause after each answer; Ctrl-C stops")
            blocks, room = status.metering(microphone.blocks()), list["Floats"]()
            # Hearing the room first keeps a television from being taken for the first answer.
            while sum(map(len, room)) < _ROOM_SECONDS * microphone.rate:
                if (block := next(blocks, None)) is None:
                    break
                room.append(block)
            heard = prompted_takes(chain(room, blocks), microphone.rate, asked=sum(map(len, room)))
            for number, (text, word) in enumerate(prompts, start=1):
                if (
                    take := _ask(f"{number}/{len(prompts)} say: {text}", heard, microphone)
                ) is None:
                    break
                folder.add(word, take, microphone.rate)
    finally:
        say(f"saved {len(folder.saved)} of {len(prompts)} takes in {output}")
    folder.check()


def _sentences(
    listed: list[str] | None,
    grammar: list[Path] | None,
    code: str | None,
    takes: int,
    had: dict[str, int],
) -> list[tuple[str, str]]:
    """Each as it is shown, and as it is to be learnt."""
    from asr.pipeline.vocabulary.languages import read_language
    from asr.pipeline.vocabulary.prompts import prompts_for

    language = read_language(shared.entries_of(listed), grammar, None, code=code)
    assert language is not None
    prompts = prompts_for(language.automaton, language.code, takes, had, random.Random())
    return [(text, " ".join(words)) for text, words in prompts]


def _ask(
    prompt: str, heard: "Iterator[Floats | Fault]", microphone: "Microphone"
) -> "Floats | None":
    """A sound take, or None if the microphone is gone."""
    from asr.data.corpora.prompted import Fault

    for _ in range(_MOST_TRIES):
        say(prompt)
        take = next(heard, None)
        if isinstance(take, Fault):
            say(f"again: {take.value}")
        elif take is None or (
            microphone.unbroken_samples >= len(take) + _LATEST_SECONDS * microphone.rate
        ):
            return take
        else:
            say("again: the device dropped some of the sound; close other programs")
    raise AsrError(f"no usable take in {_MOST_TRIES} tries; check the microphone, or try --device")
