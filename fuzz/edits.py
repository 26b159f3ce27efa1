"""What the targets share: reading a fuzzer's input as edits to sound data, and starting a run.

Random bytes would seldom get past a file's syntax or a frame's checksum. A few edits to sound data
reach the code behind them, and so no target needs a corpus of other people's files.
"""

import random
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

WORD = re.compile(rb"(-?[\w.]+)")
AWKWARD = [
    *b"0 -1 1 2 3 0.5 99 -99 9999 400000 1e-320 1e9 1e308 -1e308 1e999".split(),
    *b'nan inf null true "" []'.split(),
    *(b"%d" % 2**bits for bits in (31, 63, 64)),
    b"",
    b"\\ud800",
    b"\\u0000",
    b"\xff",
]
# An input that takes longer than this counts as a hang.
HANG_S = 20
_SCRATCH = TemporaryDirectory()
FOLDER = Path(_SCRATCH.name)


def edit_words(sound: bytes, data: bytes, word: re.Pattern[bytes] = WORD) -> bytes:
    """Replace a few words with awkward values, with other words of the file, or with any bytes."""
    source = atheris.FuzzedDataProvider(data)
    parts = word.split(sound)
    words = parts[1::2]
    if not words:
        return sound
    for _ in range(source.ConsumeIntInRange(1, 4)):
        place = 2 * source.ConsumeIntInRange(0, len(words) - 1) + 1
        choices = source.PickValueInList([AWKWARD, AWKWARD, words, None])
        parts[place] = source.PickValueInList(choices) if choices else source.ConsumeBytes(4)
    return b"".join(parts)


def edit_bytes(source: atheris.FuzzedDataProvider, sound: bytes) -> bytes:
    """Overwrite a few runs of bytes, and perhaps cut the end off."""
    edited = bytearray(sound)
    for _ in range(source.ConsumeIntInRange(0, 4)):
        start = source.ConsumeIntInRange(0, len(edited))
        edit = source.ConsumeBytes(source.ConsumeIntInRange(0, 8))
        edited[start : start + len(edit)] = edit
    return bytes(edited[: len(edited) - 4 * source.ConsumeIntInRange(0, 3)])


def choose(choices: list, data: bytes):
    """Choose by the first byte of an input. Edits take their places from its end."""
    return choices[sum(data[:1]) % len(choices)]


def written(name: str, content: bytes) -> Path:
    path = FOLDER / name
    path.write_bytes(content)
    return path


def run(
    targets: dict[str, Callable[[bytes], None]],
    *refusals: type[Exception],
    seeds: Sequence[bytes] = (),
) -> None:
    """Fuzz the target that the first argument names. Any error but a refusal ends the run.

    Without ``seeds`` it starts from random inputs. It would otherwise start from an empty one, and
    a slow target would spend its time on the first few words of its data.
    """
    if len(sys.argv) < 2 or sys.argv[1] not in targets:
        sys.exit(f"name a target: {', '.join(targets)}")
    target = targets[sys.argv.pop(1)]

    def check(data: bytes) -> None:
        with suppress(*refusals):
            target(data)

    corpus = FOLDER / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds or [random.randbytes(size) for size in range(8, 400, 4)]):
        (corpus / str(number)).write_bytes(seed)
    # A file among the arguments is the input of an earlier failure, to be run again alone.
    is_repeat = any(Path(argument).is_file() for argument in sys.argv[1:])
    arguments = [sys.argv[0], f"-timeout={HANG_S}", *sys.argv[1:]]
    atheris.Setup(arguments if is_repeat else [*arguments, str(corpus)], check)
    atheris.Fuzz()
