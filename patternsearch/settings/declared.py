"""Every setting, once. Flags, study files and stored settings all follow from this page."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from patternsearch.errors import refusal
from patternsearch.model import limits
from patternsearch.model.channel import FADINGS
from patternsearch.model.crc import CRCS
from patternsearch.model.decoder import (
    DECODERS,
    DEFAULT_ITERATIONS,
    DEFAULT_SCALE,
    LogMap,
)
from patternsearch.model.modulation import MODULATIONS
from patternsearch.settings import values
from patternsearch.settings.encoders import code_doubt, parse_encoders
from patternsearch.settings.endings import parse_tails
from patternsearch.settings.interleavers import parse_interleaver
from patternsearch.settings.setting import Setting

STRATEGIES = ("exhaustive", "pseudo-random", "optuna")
ORDERS = ("need", "p2", "bound", "threshold", "floor")
USUAL_MARGIN = 0.1


def _switch(name: str, explanation: str) -> Setting[bool]:
    flag = "--" + name.replace("_", "-")
    return Setting(name, lambda value: values.parse_switch(value, flag), "", explanation, "no")


def _count(flag: str, least: int = 1, most: int = 2**62) -> Callable[[Any], int]:
    return lambda value: values.parse_count(value, flag, least, most)


def _number(flag: str, least: float, most: float, unit: str = "") -> Callable[[Any], float]:
    return lambda value: values.parse_number(value, flag, least, most, unit)


def _choice(what: str, *choices: str) -> Callable[[Any], str]:
    return lambda value: values.parse_choice(value, what, choices)


def _text(flag: str) -> Callable[[Any], str]:
    def parse(value: object) -> str:
        if not isinstance(value, str | os.PathLike):
            raise refusal(flag, "must be text in quotes", value)
        return os.fsdecode(value)

    return parse


# The link.
CODE = Setting(
    "code",
    parse_encoders,
    "FF/FB",
    "Feedforward/feedback in octal, such as 15/13 or 15+17/13; or lte, ccsds, dvb-rcs2.",
    "17/15",
    code_doubt,
)
CODE2 = Setting(
    "code2", parse_encoders, "FF/FB", "The second encoder, if it differs.", None, code_doubt
)
SIZE = Setting(
    "size",
    values.parse_size,
    "N",
    "The data bits of a block, unless an interleaver's file tells.",
    "1000",
    values.size_doubt,
)
EBN0 = Setting("ebn0", values.parse_ebn0, "DB", "Eb/N0 in dB.", "4")
INTERLEAVER = Setting(
    "interleaver",
    parse_interleaver,
    "KIND",
    "random, lte, umts, ccsds, cdma2000, dvb-rcs, dvb-rcs2, qpp:F1,F2, arp:P:S0,S1,..., "
    "vdes:K1:P1,...,P8, dvb-rcs:P0,...,P3, dvb-rcs2:P,Q0,...,Q3 or a file.",
    "random",
)
INTERLEAVER_OR_DESIGN = replace(INTERLEAVER, help=f"design, {INTERLEAVER.help}")
TAILS = Setting(
    "tails",
    parse_tails,
    "RULE",
    "whole, ccsds, none, circular or steps:... Default whole; ccsds with its interleaver.",
)
CODE_OR_DESIGN = replace(CODE, help=f"{CODE.help} Or design, and the search chooses.")
TAILS_OR_DESIGN = replace(TAILS, help=f"design, {TAILS.help}")
MEMORY = Setting(
    "memory",
    _count("--memory", limits.MIN_MEMORY, limits.MAX_SPECTRUM_MEMORY),
    "M",
    "The most that a designed code may have.",
    "3",
)
MODULATION = Setting(
    "modulation", values.parse_modulation, "NAME", f"{', '.join(MODULATIONS)}.", "bpsk"
)
CHANNEL = Setting(
    "channel",
    _choice("--channel", *FADINGS),
    "awgn|rayleigh",
    "Gaussian noise, or also a new known gain for each symbol.",
    "awgn",
)
STANDARD = Setting(
    "standard",
    values.parse_standard,
    "NAME",
    "lte, ccsds, cdma2000, vdes:LINK, dvb-rcs or dvb-rcs2[:ID]: its code, interleaver and tails.",
)

# The decoder.
DECODER = Setting(
    "decoder",
    _choice("The decoder", *DECODERS),
    "log-map|max-log",
    "The decoder that you ship.",
    LogMap.name,
)
SCALE = Setting(
    "scale", _number("--scale", 0.01, 1), "X", "Max-log's extrinsic scale.", str(DEFAULT_SCALE)
)
ITERATIONS = Setting(
    "iterations",
    _count("--iterations", most=1000),
    "N",
    "The most that a frame gets.",
    str(DEFAULT_ITERATIONS),
)
LLR_BITS = Setting(
    "llr_bits", _count("--llr-bits", 1, 8), "Q", "The bits of a channel value. Default: unlimited."
)
LLR_STEP = Setting(
    "llr_step",
    _number("--llr-step", 0.001, 100),
    "X",
    "Their step, as a log-likelihood ratio. Default: the best for those bits.",
)
NO_EARLY_STOP = _switch("no_early_stop", "Run every iteration.")

# A search.
RATE = Setting("rate", values.parse_rate, "R", "The rate.", "1/2")
STANDARDS_RATE = replace(RATE, help="The rate of the --standard.")
RATES = Setting("rates", values.parse_rates, "R,R,...", "The rates, such as 1/3,1/2,2/3.")
FRAME_BITS = Setting(
    "frame_bits",
    lambda value: (values.parse_count(value, "--frame-bits"),),
    "E",
    "The exact length of a frame, tails included, instead of a rate.",
)
RUNG_BITS = Setting(
    "frame_bits", values.parse_frame_lengths, "E,E,...", "The rungs' exact lengths, instead."
)
PERIOD = Setting(
    "period",
    values.parse_periods,
    "M",
    "8, 2-16 or 7,15. Default 2-12; on a given interleaver, the divisors of N up to 32.",
)
RUNG_PERIOD = replace(
    PERIOD,
    help="The period of every rung. On a given interleaver, by default the divisors of N up to 32.",
)
STRATEGY = Setting(
    "strategy",
    _choice("The strategy", *STRATEGIES),
    "NAME",
    "exhaustive, pseudo-random or optuna.",
    "exhaustive",
)
KEEP = Setting("keep", _count("--keep"), "K", "Classes to keep of each group.", "5")
MIN_SYSTEMATIC = Setting(
    "min_systematic",
    values.parse_share,
    "X",
    "The least share of systematic bits sent, 0 to 1.",
    "0",
)
ALLOW_SEMI = _switch("allow_semi_catastrophic", "Admit such patterns; high rates need them.")
NO_ASSESS = _switch("no_assess", "Skip bounds and thresholds, or the choice by the decoder.")
MARGIN = Setting(
    "margin",
    _number("--margin", 0, 100, "dB"),
    "DB",
    "The convergence to give up for a lower floor.",
    str(USUAL_MARGIN),
)
TARGET_FER = Setting(
    "target_fer",
    values.parse_fer,
    "F",
    "The frame error rate to meet with the least Eb/N0, on a given interleaver.",
    "1e-6",
)
OBJECTIVE = Setting(
    "objective", _choice("The objective", "p2", "bound"), "p2|bound", "What optuna seeks.", "p2"
)
TRIALS = Setting(
    "trials", _count("--trials", most=10**6), "N", "Trials for optuna. Default 40 a group."
)
SEED = Setting("seed", _count("--seed", least=0), "N", "Seed of all random choices.", "0")

# Scoring and simulating.
ASSESS = _switch("assess", "Add the bound and the thresholds.")
DISTANCE = Setting(
    "distance",
    _count("--distance", 0, limits.MAX_DISTANCE),
    "D",
    "Count every codeword up to this weight, however long it takes. Default: to d_min + 2, "
    "within a budget.",
)
LEVELS = Setting(
    "ebn0", values.parse_ebn0_list, "DB", "1,1.5,2 or 1:0.25:2.5. Default 4, or the study's."
)
DEEPEST_FER = replace(
    TARGET_FER, help="The frame error rate that the curve goes down to.", default="1e-8"
)
PRECISION = Setting(
    "precision",
    _number("--precision", 0.001, 10, "dB"),
    "DB",
    "The half-width that the 95% interval should reach there.",
    "0.1",
)
DATA = Setting(
    "data",
    lambda value: value,
    "BITS|FILE",
    "A block, or a file with one on each line. Default: a random one.",
)
DATA_FORMAT = Setting(
    "data_format",
    _choice("--data-format", "bits", "hex", "bytes"),
    "bits|hex|bytes",
    "Bytes are a packed file. Default: bits, or hex after 0x or where just a block long.",
)
FRAME_FORMAT = Setting(
    "frame_format",
    _choice("--frame-format", "bits", "hex", "streams"),
    "bits|hex|streams",
    "Streams have a line each, before puncturing.",
    "bits",
)
CRC = Setting(
    "crc", _choice("--crc", *CRCS), "|".join(CRCS), "End each block with this CRC of its data."
)
BLOCKS = Setting("blocks", _count("--blocks"), "K", "So many random blocks.")
FRAME_ERRORS = Setting(
    "frame_errors", _count("--frame-errors"), "N", "New errors to reach a point.", "100"
)
MAX_FRAMES = Setting(
    "max_frames", _count("--max-frames"), "N", "New frames a point at most. Default 1e9 / size."
)

# Selecting stored candidates, and exporting.
BY = Setting(
    "by",
    _choice("--by", *ORDERS),
    "|".join(ORDERS),
    "The order. Default: need for a table with a target, and else p2.",
)
LIMIT = Setting("limit", _count("--limit"), "K", "Only the first K.")
OF_PERIOD = replace(PERIOD, help="Only patterns of this shortest period, or periods.")
MAX_THRESHOLD = Setting(
    "max_threshold",
    _number("--max-threshold", -100, 100, "dB"),
    "DB",
    "Only patterns that converge at this Eb/N0.",
)
FRONT = _switch("front", "Only the front of floor against convergence.")
PATTERN = Setting(
    "pattern", lambda value: value, "PATTERN", "Your own pattern, which needs no study."
)

# What never changes a result.
NAME = Setting(
    "name", values.parse_name, "TEXT", "The study's name. Default: the file's, or a made-up one."
)
LADDER_NAME = replace(NAME, help="The study's name. Default: a made-up one.")
SWEEP_NAME = replace(NAME, help="The sweep's name. Default: the file's, or a made-up one.")
JOBS = Setting("jobs", values.parse_jobs, "N", "Threads to use. Default: every core.")
SCHEDULER = Setting(
    "scheduler", _text("--scheduler"), "ADDRESS", "Run on the Dask cluster at tcp://HOST:PORT."
)
REPLACE = _switch("replace", "Replace the study of this name, once done.")
DB = Setting(
    "db",
    _text("--db"),
    "FILE|URL",
    "The database. Default $PATTERNSEARCH_DB, or db/results.sqlite.",
)
JSON = _switch("json", "Print JSON.")

# The settings of each command, in the order of its --help.
Settings = tuple[Setting, ...]
DESIGNABLE: Settings = (CODE, CODE2, TAILS)
CHANNELS: Settings = (MODULATION, CHANNEL)
LINK: Settings = (CODE, CODE2, SIZE, EBN0, INTERLEAVER, TAILS, *CHANNELS)
FRAME: Settings = (STANDARD, STANDARDS_RATE, CODE, CODE2, SIZE, INTERLEAVER, TAILS, *CHANNELS)
DECODING: Settings = (DECODER, SCALE, ITERATIONS, LLR_BITS, LLR_STEP)
RESOURCES: Settings = (JOBS, SCHEDULER, REPLACE, DB, JSON)
_DESIGNS: Settings = (CODE_OR_DESIGN, CODE2, MEMORY, INTERLEAVER_OR_DESIGN, TAILS_OR_DESIGN)
SEARCH: Settings = (
    NAME,
    STANDARD,
    *_DESIGNS,
    *(SIZE, RATE, FRAME_BITS),
    *CHANNELS,
    *(EBN0, TARGET_FER, PERIOD),
    *DECODING,
    *(STRATEGY, KEEP, MIN_SYSTEMATIC, ALLOW_SEMI, NO_ASSESS, MARGIN, OBJECTIVE, TRIALS, SEED),
    *RESOURCES,
)
_RUNGS: Settings = (RATES, RUNG_BITS, RUNG_PERIOD)
LADDER: Settings = (
    *(LADDER_NAME, STANDARD),
    *LINK,
    *_RUNGS,
    TARGET_FER,
    *DECODING,
    *(ALLOW_SEMI, MARGIN, SEED),
    *RESOURCES,
)
SWEEP: Settings = (SWEEP_NAME, *SEARCH[1:])
SCORE: Settings = (*FRAME, EBN0, DISTANCE, ASSESS, JOBS, JSON)
SIMULATE: Settings = (
    *(*FRAME, LEVELS, *DECODING, FRAME_ERRORS, MAX_FRAMES, NO_EARLY_STOP),
    *(SEED, JOBS, SCHEDULER, DB, JSON),
)
CURVE: Settings = (*FRAME, *DECODING, DEEPEST_FER, PRECISION, SEED, JOBS, SCHEDULER, DB, JSON)
ENCODE: Settings = (*FRAME, DATA, DATA_FORMAT, FRAME_FORMAT, CRC, BLOCKS, SEED, DB, JSON)
SELECTION: Settings = (BY, LIMIT, OF_PERIOD, MIN_SYSTEMATIC, MAX_THRESHOLD, FRONT)
TOP: Settings = (*SELECTION, DB, JSON)
EXPORT: Settings = (*SELECTION, PATTERN, *FRAME, *DECODING, DB, JSON)
