"""The name that a study gets from its settings."""

import hashlib
import json
from collections.abc import Mapping

from patternsearch.settings import declared
from patternsearch.settings.fields import FIELDS, NEVER_NEUTRAL
from patternsearch.settings.specs import Spec

# A study's name must never change, so a setting stays out of the hash at its neutral value.
_NEUTRAL_VALUES: dict[str, object] = {
    **{field.key: field.neutral for field in FIELDS if field.neutral is not NEVER_NEUTRAL},
    "interleaver": "random",
    "standard": None,
    "frame_bits": None,
    "memory": None,
    "keep_rejected": None,
    "effort": declared.EFFORT.default,
}
# The target has two neutral values: none, which means "at this Eb/N0", and the default.
_NEUTRAL_TARGETS = (None, declared.TARGET_FER.parse(declared.TARGET_FER.default))
_HASH_DIGITS = 6
_LONGEST_PERIODS = 20


def default_name(spec: Spec, hashes_target: bool = False) -> str:
    """Return the main settings in words, and a hash, so that other settings get another name.

    Two studies that differ only in having a neutral target each would get one name. The second of
    them asks for `hashes_target`.
    """
    settings = spec.settings()
    hashed = without_neutral_values(settings)
    if spec.target_fer in _NEUTRAL_TARGETS and not hashes_target:
        hashed.pop("target_fer", None)

    words = []
    if spec.strategy != "exhaustive":
        words.append(spec.strategy.removesuffix("-random"))
    words.append(str(settings["code"]).replace("/", "-"))
    if spec.frame_bits:
        words.append(f"e{spec.frame_bits[-1]}")
    else:
        words.append(f"r{spec.rate}".replace("/", "of"))
    if spec.link.has_interleaver:
        words.append(f"{spec.link.interleaver.name.partition(':')[0]}{spec.link.block_bits}")
    else:
        words.append("m" + settings["period"].replace(",", "+")[:_LONGEST_PERIODS])
    return "_".join([*words, settings_key(hashed)[:_HASH_DIGITS]])


def without_neutral_values(settings: Mapping[str, object]) -> dict[str, object]:
    """Return the settings that tell a study from others."""
    return {
        key: value
        for key, value in settings.items()
        if key not in _NEUTRAL_VALUES or value != _NEUTRAL_VALUES[key]
    }


def settings_key(settings: Mapping[str, object]) -> str:
    """Return a hash that is the same for two studies just if their resolved settings are."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
