"""The Python interface. Keywords are the flags' names, and take the same spellings.

They come from the same declarations as the flags, so `help(ps.search)` lists them. A keyword that
is None takes the command's default. A doubtful spelling, or a keyword without effect, gets a
`UserWarning`.
"""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from patternsearch.errors import refusal
from patternsearch.exporting.files import DEFAULT_REPORT, check_picture, write_picture
from patternsearch.exporting.shipping import exported, reported
from patternsearch.model.puncturing import Puncturing
from patternsearch.present.curve_tables import curve_warnings
from patternsearch.present.frames import frame_values
from patternsearch.results.candidate import Candidate
from patternsearch.results.curve import Curve
from patternsearch.results.decoded import Decoded
from patternsearch.results.point import SimulatedPoint
from patternsearch.results.study import Study
from patternsearch.results.tables import candidates_in
from patternsearch.run.decoding import decode_pieces
from patternsearch.run.driver import run_study
from patternsearch.run.encoding import encode_blocks
from patternsearch.run.measurement import simulated, traced
from patternsearch.run.progress import Progress
from patternsearch.run.scoring import score_listed
from patternsearch.run.sweeping import run_sweep
from patternsearch.run.systems import Systems, systems_of, with_function
from patternsearch.run.throughput import throughput_of
from patternsearch.settings import declared
from patternsearch.settings.pattern_list import Listed
from patternsearch.settings.questions import ladder_spec, search_spec
from patternsearch.settings.scalars import is_collection
from patternsearch.settings.setting import Given
from patternsearch.settings.study_file import under_study_file
from patternsearch.settings.sweeps import read_sweep, values_of
from patternsearch.store.store import Store
from patternsearch.store.tables import ANSWER_COLUMNS

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "Candidate",
    "Curve",
    "Decoded",
    "SimulatedPoint",
    "Study",
    "answers",
    "curve",
    "decode",
    "encode",
    "export",
    "ladder",
    "load",
    "report",
    "score",
    "search",
    "simulate",
    "sweep",
    "throughput",
]

File = str | os.PathLike[str]
AnyPattern = ArrayLike | Puncturing | Candidate | Curve
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_OF_OUR_DECODERS = (
    declared.SCALE,
    declared.ITERATIONS,
    declared.NO_EARLY_STOP,
    declared.OSD,
    declared.OSD_CRC_BITS,
)
# A user's decoder can only be counted, and may be slow. This takes some 100,000 frames.
_COUNTED_TARGET = 1e-3


def _with_keywords(
    settings: declared.Settings,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Return a decorator that spells a function's `**settings` out as a keyword for each setting.

    The signature then shows them, and any other keyword is a TypeError.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        written = inspect.signature(function)
        *parameters, _ = written.parameters.values()
        for setting in settings:
            if setting != declared.JSON and setting.name not in written.parameters:
                kind = inspect.Parameter.KEYWORD_ONLY
                parameters.append(inspect.Parameter(setting.name, kind, default=None))
        signature = written.replace(parameters=parameters)

        @functools.wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            for name in keywords:
                if name not in signature.parameters:
                    raise TypeError(
                        f"{function.__name__}() got an unexpected keyword argument {name!r}"
                    )
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


class _Warner(Progress):
    """Turns the warnings that a command would print into Python's."""

    def warn(self, sentences: Iterable[str]) -> None:
        for sentence in dict.fromkeys(sentences):
            warnings.warn(sentence, UserWarning, stacklevel=_callers_level())

    def skip(self, message: str) -> None:
        self.warn([message])


def _callers_level() -> int:
    """Return the `stacklevel` at which a warning points at the first line outside this package."""
    files = [frame.filename for frame in inspect.stack(context=0)]
    outside = (level for level, file in enumerate(files) if not file.startswith(_PACKAGE_FOLDER))
    return next(outside, 1)


@_with_keywords(declared.SCORE)
def score(pattern: AnyPattern, *, ebn0: float | str = 4.0, **settings: Any) -> Candidate:
    """Return a pattern's P(2), distances and verdict; with `assess`, its bound and thresholds too.

    With `interleaver`, it also has the spectrum of that very code, its minimum distance and floor.

    >>> litt_b = score("11,10,01", code="17/15", size=1000, ebn0=4.0)
    >>> f"{litt_b.p2:.4e}", litt_b.d_free_eff, litt_b.verdict
    ('6.7955e-08', 6, 'ok')
    >>> score("1,1,1", code="lte", size=40, interleaver="lte").d_min
    11
    """
    given = Given.read(declared.SCORE, settings | {"ebn0": ebn0})
    return score_listed([Listed.with_its_link(pattern)], given, _Warner())[0]


@_with_keywords(declared.SEARCH)
def search(study: File | None = None, **settings: Any) -> Study:
    """Find the best patterns of a rate, as the command `search` does.

    A keyword left as None comes from the `study` file if there is one. The exception is `db`:
    without it, nothing is stored.
    """
    flags = Given.read(declared.SEARCH, settings)
    given = under_study_file(study, flags)
    return run_study(search_spec(given), given, declared.DB in flags, _Warner())


@_with_keywords(declared.SWEEP)
def sweep(study: File | None = None, **settings: Any) -> list[Study]:
    """Run a search for every combination. The keywords are `search`'s, and each takes a list.

    A list of periods, or a permutation, is one value unless it is nested. What is impossible is
    skipped, with a warning. Without `db`, nothing is stored.
    """
    lists = {key: values_of(key, value) for key, value in settings.items() if value is not None}
    planned = read_sweep(study, lists)
    studies = run_sweep(planned, declared.DB.name in lists, _Warner())
    return [found or load(name, planned.given.get(declared.DB)) for name, found in studies.items()]


def answers(*names: str | Study, db: File | None = None) -> "pd.DataFrame":
    """Return the view `answers`: all of it, or the rows of these studies and sweeps."""
    import pandas as pd

    with Store(db) as store:
        rows = store.answers([getattr(name, "name", name) for name in names])
    return pd.DataFrame(rows, columns=list(ANSWER_COLUMNS))


@_with_keywords(declared.LADDER)
def ladder(
    rates: str | Iterable[str | float | Fraction] | None = None,
    period: int | str | Iterable[int] | None = None,
    **settings: Any,
) -> Study:
    """Find nested patterns for several rates. Without `db`, nothing is stored."""
    given = Given.read(declared.LADDER, settings | {"rates": rates, "period": period})
    return run_study(ladder_spec(given), given, declared.DB in given, _Warner())


def load(name: str | None = None, db: File | None = None) -> Study:
    """Return a stored study, by default the latest. Without `db`, look where the commands do."""
    with Store(db) as store:
        return store.load(name).study


@contextmanager
def _to_measure(
    command: str,
    declarations: declared.Settings,
    patterns: Iterable[object],
    study: str | Study | None,
    settings: dict[str, Any],
) -> Iterator[tuple[Systems, Given]]:
    """Yield what `simulate` or `curve` is to measure, and its settings."""
    function = settings.pop(declared.DECODER.name) if callable(settings.get("decoder")) else None
    given = Given.read(declarations, settings)
    if function is not None:
        # It runs in one thread of this process, since it may keep state.
        unused = (*_OF_OUR_DECODERS, declared.JOBS, declared.SCHEDULER)
        given.ignore(unused, "with a function as the decoder")
        given = given.without(*unused).assuming(declared.JOBS, 1)
        given = given.assuming(declared.DEEPEST_FER, _COUNTED_TARGET)
    with systems_of(command, _listed(patterns), study, given) as asked:
        yield asked if function is None else with_function(asked, function), given


@_with_keywords(declared.SIMULATE)
def simulate(
    *patterns: AnyPattern, study: str | Study | None = None, **settings: Any
) -> list[SimulatedPoint]:
    """Return each pattern's error rates at each Eb/N0, from a real encoder and iterative decoder.

    With `study`, its link and decoder are used, its recommendation and baselines stand in for
    `patterns`, and the counts are added to those stored in `db`. A `Study` that is given without
    `db` is simulated as it is, and nothing is stored.

    `decoder` may be your own function. It gets LLRs [frame, bit], positive for a 0, and returns
    the payloads [frame, bit]. Nothing is stored then.
    """
    with _to_measure("simulate", declared.SIMULATE, patterns, study, settings) as (asked, given):
        return simulated(asked, given, _Warner())


@_with_keywords(declared.CURVE)
def curve(
    *patterns: AnyPattern,
    study: str | Study | None = None,
    plot: File | None = None,
    **settings: Any,
) -> list[Curve]:
    """Return each pattern's curve under the real decoder, from the waterfall to `target_fer`.

    `study`, `db` and `decoder` are as in `simulate`. A function's curve is only counted, by default
    down to 1e-3. `plot` names a picture to draw.
    """
    picture = _path("plot", plot)
    if picture:
        check_picture(picture)
    with _to_measure("curve", declared.CURVE, patterns, study, settings) as (asked, given):
        curves = traced(asked, given, _Warner())
    _Warner().warn(curve_warnings(curves, given[declared.PRECISION]))
    if picture:
        from patternsearch.present.curve_plot import by_pattern, curves_plot  # Slow to import.

        write_picture(picture, curves_plot(by_pattern(curves)).figure)
    return curves


@_with_keywords(declared.ENCODE)
def encode(
    pattern: AnyPattern | None = None,
    data: File | ArrayLike | None = None,
    *,
    study: str | Study | None = None,
    **settings: Any,
) -> Any:
    """Return the bits that are sent for a block; for a file, a matrix or `blocks`, a row for each.

    They are an array. In hex a row is text, and streams are a dictionary of arrays. With
    `ebn0` or `esn0`, it returns the frames' LLRs after the channel instead.

    >>> encode("lte:60", [1] + [0] * 39, standard="lte").shape
    (60,)
    """
    given = Given.read(declared.ENCODE, settings | {"data": data})
    listed = None if pattern is None else Listed.with_its_link(pattern)
    encoding = encode_blocks(listed, study, given)
    given.ignore([declared.LLR_FORMAT], "in Python, which returns an array")
    _Warner().warn(given.warnings)
    return frame_values(encoding, given[declared.FRAME_FORMAT])


@_with_keywords(declared.DECODE)
def decode(
    pattern: AnyPattern | None = None,
    llrs: File | ArrayLike | None = None,
    *,
    study: str | Study | None = None,
    **settings: Any,
) -> Decoded:
    """Decode LLRs [frame, bit] that are positive for a 0, or those of a file.

    A single frame may be a vector. The result always has a row for each frame.

    >>> link = dict(standard="lte", payload=32, crc=8)
    >>> llrs = encode("lte:90", [1] * 32, ebn0=6, **link)
    >>> decoded = decode("lte:90", llrs, decoder="max-log", **link)
    >>> int(decoded.data.sum()), decoded.crc_ok.tolist()
    (32, [True])
    """
    given = Given.read(declared.DECODE, settings | {"llrs": llrs})
    given.ignore([declared.PAYLOAD_FORMAT], "in Python, which returns an array")
    listed = None if pattern is None else Listed.with_its_link(pattern)
    return Decoded.joined(list(decode_pieces(listed, study, given, _Warner())))


@_with_keywords(declared.EXPORT)
def export(
    study: "str | Study | Candidate | Iterable[Candidate] | pd.DataFrame | None" = None,
    *,
    format: str | None = None,
    output: File | None = None,
    **settings: Any,
) -> str:
    """Return the text that the command `export` gives. With `output`, also write it there.

    In the place of a study it also takes a list of candidates, or rows of `Study.to_frame`.
    """
    given = Given.read(declared.EXPORT, settings)
    return exported(_to_export(study), format, _path("output", output), given, _Warner())


def _to_export(asked: Any) -> str | Study | list[Candidate] | None:
    """Return a study or its name as it is, and any selection as a list of candidates."""
    if hasattr(asked, "attrs"):  # From pandas.
        return candidates_in(asked)
    if isinstance(asked, Candidate):
        return [asked]
    return list(asked) if is_collection(asked) else asked


@_with_keywords(declared.THROUGHPUT)
def throughput(
    study: str | Study | list[Study] | None = None, *, plot: File | None = None, **settings: Any
) -> "pd.DataFrame":
    """Return a sweep's modulation and coding schemes, or a ladder's hybrid ARQ by Es/N0.

    `study` is a name, a ladder, or the list that `sweep` returns. `plot` names a picture to draw.
    """
    import pandas as pd

    given = Given.read(declared.THROUGHPUT, settings)
    picture = _path("plot", plot)
    if picture:
        check_picture(picture)
    result = throughput_of(study, given, _Warner())
    if picture:
        from patternsearch.present.throughput_plot import throughput_plot  # Slow to import.

        write_picture(picture, throughput_plot(result).figure)
    return pd.DataFrame(result.rows())


def report(
    study: str | Study | None = None,
    *,
    output: File | None = DEFAULT_REPORT,
    figures: File | None = None,
    force: bool = False,
    db: File | None = None,
) -> str:
    """Return a study as one HTML page, which is also written to `output` unless that is None."""
    given = Given.read(declared.REPORT, {"force": force, "db": db})
    return reported(study, _path("output", output), _path("figures", figures), given, _Warner())


def _path(keyword: str, value: object) -> Path | None:
    """Return a keyword's path, or None for no file."""
    if value is not None and not isinstance(value, str | os.PathLike):
        raise refusal(keyword, "must be a path", value)
    return None if value in (None, "-") else Path(str(value))


def _listed(arguments: Iterable[object]) -> list[Listed]:
    """Return the patterns in a function's arguments, each of which is one pattern or several."""
    listed: list[Listed] = []
    for argument in arguments:
        if hasattr(argument, "to_numpy"):  # From pandas: a study's table, or its column `pattern`.
            column: Any = getattr(argument, "pattern", argument)
            argument = list(column) if getattr(column, "ndim", 0) == 1 else column
        if isinstance(argument, list | tuple) and argument and _is_whole_pattern(argument[0]):
            listed += map(Listed.with_its_link, argument)
        else:
            listed.append(Listed.with_its_link(argument))
    return listed


def _is_whole_pattern(item: object) -> bool:
    """Return whether a list's item is a pattern by itself, and not just one row of a pattern."""
    if isinstance(item, str):
        return bool(item.strip("01"))
    if isinstance(item, list | tuple):
        return any(hasattr(row, "__len__") for row in item)
    return isinstance(item, Candidate) or getattr(item, "ndim", 0) == 2
