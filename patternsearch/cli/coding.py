"""The commands that encode and decode frames. The docstring of a command is its --help text."""

from collections.abc import Iterator
from typing import Annotated

from patternsearch.cli import options
from patternsearch.cli.output import emit, showing_progress, tell, warn
from patternsearch.errors import InputError
from patternsearch.settings import declared
from patternsearch.settings.llr_files import written_llrs
from patternsearch.settings.pattern_list import Listed
from patternsearch.settings.setting import Given


def _one_pattern(command: str, words: list[str] | None) -> Listed | None:
    """Return the pattern that the arguments give, or None if there are none."""
    listed = options.typed_patterns(words)
    if len(listed) > 1:
        raise InputError(
            f"{command} needs one pattern, such as 11,10,01 or standard; got {len(listed)}."
        )
    return listed[0] if listed else None


@options.with_flags(declared.ENCODE)
def encode(
    given: Given,
    patterns: options.Patterns = None,
    study: Annotated[
        options.Text, options.option("NAME", "Encode its recommendation, on its link.")
    ] = None,
) -> None:
    """Print the frame for some data, or its noisy LLRs.

    Frames check your own encoder. With --ebn0 or --esn0, their LLRs test any receiver.
    """
    from patternsearch.present.frames import frame_json, frame_lines
    from patternsearch.run.encoding import encode_blocks

    encoding = encode_blocks(_one_pattern("encode", patterns), study, given)
    form = given[declared.FRAME_FORMAT]
    warn(given.warnings)
    output: Iterator[str | bytes]
    if given[declared.JSON]:
        output = frame_json(encoding, given.get(declared.DATA_FORMAT), form)
    elif encoding.llrs is not None:
        output = written_llrs(encoding.llrs, given[declared.LLR_FORMAT])
    else:
        output = frame_lines(encoding, form)
    for piece in output:
        emit(piece)
    if declared.DATA not in given and not given[declared.JSON]:
        tell("The data are random; --json shows them.")


@options.with_flags(declared.DECODE)
def decode(
    given: Given,
    patterns: options.Patterns = None,
    study: Annotated[
        options.Text, options.option("NAME", "Decode its recommendation, with its decoder.")
    ] = None,
) -> None:
    """Print the payload of each frame in a file of LLRs."""
    from patternsearch.present.frames import payload_json, payload_pieces
    from patternsearch.run.decoding import decode_pieces

    present = payload_json if given[declared.JSON] else payload_pieces
    with showing_progress() as progress:
        pieces = decode_pieces(_one_pattern("decode", patterns), study, given, progress)
        for piece in present(pieces, given.get(declared.PAYLOAD_FORMAT)):
            emit(piece)
