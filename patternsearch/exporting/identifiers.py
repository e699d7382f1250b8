"""Names for exported files and for what is in them, in the letters that C and MATLAB accept."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

# This leaves room for a prefix and a number within MATLAB's 63 characters.
_LONGEST_STEM = 50
# With 32 bits, two names in one project won't share a hash by chance.
_HASH_DIGITS = 8


def _hash(name: str) -> str:
    return hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:_HASH_DIGITS]


def _words(name: str) -> list[str]:
    """Return a name's runs of ASCII letters and digits. A hash stands in for any other script."""
    words = re.findall("[A-Za-z0-9]+", name)
    if not name.isascii():
        words.append(_hash(name))
    return words


def c_prefix(output: Path | None) -> str:
    """Return the file's stem as a name that neither C nor C++ reserves.

    >>> [c_prefix(Path(file)) for file in ("wave.h", "lte-512.h", "5g.h", "__.h")]
    ['wave', 'lte_512', 'pattern_5g', 'pattern']
    """
    words = _words(output.stem) if output else []
    if not words or not words[0][0].isalpha():
        words.insert(0, "pattern")
    return "_".join(words)


def c_guard(output: Path | None) -> str:
    """Return a header's include guard, which differs for any two stems.

    So if a-b.h and a_b.h are both included, the compiler reports that their names clash. With one
    guard it would skip the second, and encode with the first in its place.
    """
    prefix = c_prefix(output)
    if output is None or output.stem == prefix.lower():
        return f"{prefix}_H_INCLUDED".upper()
    return f"{prefix}_{_hash(output.stem)}_H_INCLUDED".upper()


def file_stems(names: Sequence[str]) -> list[str]:
    """Return a stem for each name that C and MATLAB can call, and unique on any file system.

    >>> file_stems(["LTE/size=40", "5g/size=40"])
    ['lte_size_40', 'study_5g_size_40']
    """
    stems = []
    for name in names:
        # The end is kept, since that is where the names of a sweep's cases differ.
        stem = "_".join(_words(name)).lower()[-_LONGEST_STEM:]
        stems.append(stem if stem[:1].isalpha() else f"study_{stem}")
    if len(set(stems)) == len(stems):
        return stems
    return [f"{stem}_{number}" for number, stem in enumerate(stems, 1)]
