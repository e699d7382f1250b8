"""Every setting, once, and the settings that each command takes.

Flags, Python keywords and the keys of study files all follow from this page. The settings that are
part of a system come from the table in fields.py.
"""

from dataclasses import replace

from patternsearch.model import limits
from patternsearch.settings import fields, parsers, values
from patternsearch.settings.setting import Setting

Settings = tuple[Setting, ...]

STRATEGIES = ("exhaustive", "pseudo-random", "optuna")
ORDERS = ("need", "p2", "bound", "threshold", "floor")
#: In dB. That is about as close as two waterfalls can be told apart in a search.
DEFAULT_MARGIN = 0.1


def _switch(name: str, explanation: str) -> Setting[bool]:
    flag = "--" + name.replace("_", "-")
    return Setting(name, parsers.switch(flag), "", explanation, default="no")


# The fields of a system that other code asks for by name.
CODE = fields.CODE
CODE2 = fields.CODE2
SIZE = fields.SIZE
INTERLEAVER = fields.INTERLEAVER
TAILS = fields.TAILS
MODULATION = fields.MODULATION
LABELS = fields.LABELS
CHANNEL = fields.CHANNEL
HOPS = fields.HOPS
LOST_HOPS = fields.LOST_HOPS
CRC = fields.CRC
PAYLOAD = fields.PAYLOAD
DECODER = fields.DECODER
SCALE = fields.SCALE
ITERATIONS = fields.ITERATIONS
LLR_BITS = fields.LLR_BITS
LLR_STEP = fields.LLR_STEP
NO_EARLY_STOP = fields.NO_EARLY_STOP
OSD = fields.OSD
OSD_CRC_BITS = fields.OSD_CRC_BITS

# What else tells a link, or leaves a part of it to the search.
STANDARD = Setting(
    "standard",
    values.parse_standard,
    "NAME",
    "lte, ccsds, cdma2000, vdes:LINK, dvb-rcs or dvb-rcs2[:ID]: its code, interleaver and tails.",
)
EBN0 = Setting("ebn0", values.parse_ebn0, "DB", "Eb/N0 in dB.", "4")
CODE_OR_DESIGN = replace(
    CODE, help=f"{CODE.help} Or design, and the search chooses.", can_be_designed=True
)
TAILS_OR_DESIGN = replace(TAILS, help=f"design, {TAILS.help}", can_be_designed=True)
INTERLEAVER_OR_DESIGN = replace(INTERLEAVER, help=f"design, {INTERLEAVER.help}")
MEMORY = Setting(
    "memory",
    parsers.count("--memory", limits.MIN_MEMORY, limits.MAX_SPECTRUM_MEMORY),
    "M",
    "The most that a designed code may have.",
    "3",
)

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
    parsers.choice("The strategy", *STRATEGIES),
    "NAME",
    "exhaustive, pseudo-random or optuna.",
    "exhaustive",
)
KEEP = Setting("keep", parsers.count("--keep"), "K", "Classes to keep of each group.", "5")
KEEP_REJECTED = Setting(
    "keep_rejected",
    parsers.count("--keep-rejected", 0, limits.MAX_GROUP_SIZE),
    "K",
    "Also store so many rejected classes of each period, for the view `rejected`.",
)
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
    parsers.number("--margin", 0, 100, "dB"),
    "DB",
    "The convergence to give up for a lower floor.",
    str(DEFAULT_MARGIN),
)
TARGET_FER = Setting(
    "target_fer",
    values.parse_fer,
    "F",
    "The frame error rate to meet with the least Eb/N0, on a given interleaver; with --hops, 1e-3.",
    "1e-6",
)
#: The default target with --hops, whose curves are far flatter.
HOPPING_TARGET_FER = 1e-3
EFFORT = Setting(
    "effort",
    parsers.choice("--effort", "quick", "usual", "thorough"),
    "quick|usual|thorough",
    "The work of a search on a given interleaver.",
    "usual",
)
OBJECTIVE = Setting(
    "objective",
    parsers.choice("The objective", "p2", "bound"),
    "p2|bound",
    "What optuna seeks.",
    "p2",
)
TRIALS = Setting(
    "trials", parsers.count("--trials", most=10**6), "N", "Trials for optuna. Default 40 a group."
)
SEED = Setting("seed", parsers.count("--seed", least=0), "N", "Seed of all random choices.", "0")

# Scoring and simulating.
ASSESS = _switch("assess", "Add the bound and the thresholds.")
DISTANCE = Setting(
    "distance",
    parsers.count("--distance", 0, limits.MAX_DISTANCE),
    "D",
    "Count every codeword up to this weight, however long it takes. Default: to d_min + 2, "
    "within a budget.",
)
EBN0_LIST = Setting(
    "ebn0", values.parse_ebn0_list, "DB", "1,1.5,2 or 1:0.25:2.5. Default 4, or the study's."
)
ESN0_LIST = Setting("esn0", values.parse_esn0_list, "DB", "The Es/N0 of a symbol, instead.")
HARQ_ESN0 = replace(ESN0_LIST, help="For a ladder: 0,2,4 or 0:0.5:6. Default: all that matters.")
NOISY_EBN0 = replace(
    EBN0, help="Print the frames' LLRs after the channel, at this Eb/N0 in dB.", default=None
)
NOISY_ESN0 = Setting("esn0", values.parse_esn0, "DB", "The same, at this Es/N0 of a symbol.")
DEEPEST_FER = replace(
    TARGET_FER,
    help="The frame error rate that the curve goes down to; with --hops, 1e-3.",
    default="1e-8",
)
PRECISION = Setting(
    "precision",
    parsers.number("--precision", 0.001, 10, "dB"),
    "DB",
    "The half-width that the 95% interval should reach there.",
    "0.1",
)
DATA = Setting(
    "data",
    parsers.unparsed,
    "BITS|FILE",
    "A block, or a file with one on each line. Default: a random one.",
)
DATA_FORMAT = Setting(
    "data_format",
    parsers.choice("--data-format", "bits", "hex", "bytes"),
    "bits|hex|bytes",
    "Bytes are a packed file. Default: bits, or hex after 0x or where just a block long.",
)
FRAME_FORMAT = Setting(
    "frame_format",
    parsers.choice("--frame-format", "bits", "hex", "streams"),
    "bits|hex|streams",
    "Streams have a line each, before puncturing.",
    "bits",
)
LLRS = Setting("llrs", parsers.unparsed, "FILE", "The LLRs of whole frames, positive for a 0.")
LLR_FORMAT = Setting(
    "llr_format",
    parsers.choice("--llr-format", "text", "f32", "i8", "npy"),
    "text|f32|i8|npy",
    "f32 is raw little-endian floats, and i8 signed bytes in steps of 1/8.",
    "text",
)
INVERT = _switch("invert", "The LLRs are positive for a 1.")
PAYLOAD_FORMAT = replace(DATA_FORMAT, help="How to print the payloads. Default bits.")
RECEIVED_BITS = replace(FRAME_BITS, help="The rung of a ladder. Default: its lowest rate.")
BLOCKS = Setting("blocks", parsers.count("--blocks"), "K", "So many random blocks.")
FRAME_ERRORS = Setting(
    "frame_errors", parsers.count("--frame-errors"), "N", "New errors to reach a point.", "100"
)
MAX_FRAMES = Setting(
    "max_frames",
    parsers.count("--max-frames"),
    "N",
    "New frames a point at most. Default 1e9 / size.",
)

# Selecting stored candidates, and exporting.
BY = Setting(
    "by",
    parsers.choice("--by", *ORDERS),
    "|".join(ORDERS),
    "The order. Default: the recommendation first, and those that don't converge last.",
)
LIMIT = Setting("limit", parsers.count("--limit"), "K", "Only the first K.")
OF_PERIOD = replace(PERIOD, help="Only patterns of this shortest period, or periods.")
MAX_THRESHOLD = Setting(
    "max_threshold",
    parsers.number("--max-threshold", -100, 100, "dB"),
    "DB",
    "Only patterns that converge at this Eb/N0.",
)
FRONT = _switch("front", "Only the front of floor against convergence.")
PATTERN = Setting("pattern", parsers.unparsed, "PATTERN", "Your own pattern, which needs no study.")

# What never changes a result.
NAME = Setting(
    "name", values.parse_name, "TEXT", "The study's name. Default: the file's, or a made-up one."
)
LADDER_NAME = replace(NAME, help="The study's name. Default: a made-up one.")
SWEEP_NAME = replace(NAME, help="The sweep's name. Default: the file's, or a made-up one.")
JOBS = Setting("jobs", values.parse_jobs, "N", "Threads to use. Default: every core.")
SCHEDULER = Setting(
    "scheduler",
    parsers.text("--scheduler"),
    "ADDRESS",
    "Run on the Dask cluster at tcp://HOST:PORT.",
)
REPLACE = _switch("replace", "Replace the study of this name, once done.")
FORCE = _switch("force", "Also overwrite files that are no earlier export of this.")
DB = Setting(
    "db",
    parsers.text("--db"),
    "FILE|URL",
    "The database. Default $PATTERNSEARCH_DB, or db/results.sqlite.",
)
JSON = _switch("json", "Print JSON.")

# Groups that several commands share.
LINK: Settings = fields.LINK_FIELDS
CHANNELS: Settings = (MODULATION, LABELS, CHANNEL, HOPS, LOST_HOPS)
#: All that tells the link of a pattern which the user names.
FRAME: Settings = (STANDARD, STANDARDS_RATE, *LINK)
#: Only `simulate` can switch the early stop off.
DECODING: Settings = tuple(field for field in fields.DECODER_FIELDS if field != NO_EARLY_STOP)
#: How a study runs and where it goes. None of these changes its result.
RESOURCES: Settings = (JOBS, SCHEDULER, REPLACE, DB, JSON)
SELECTION: Settings = (BY, LIMIT, OF_PERIOD, MIN_SYSTEMATIC, MAX_THRESHOLD, FRONT)
_DESIGNABLE = {
    setting.name: setting for setting in (CODE_OR_DESIGN, INTERLEAVER_OR_DESIGN, TAILS_OR_DESIGN)
}
_LINK_OR_DESIGN: Settings = tuple(_DESIGNABLE.get(setting.name, setting) for setting in LINK)

# The settings of each command, in the order of its --help.
_SEARCH_WITHOUT_NAME: Settings = (
    STANDARD,
    *_LINK_OR_DESIGN,
    MEMORY,
    RATE,
    FRAME_BITS,
    EBN0,
    TARGET_FER,
    EFFORT,
    PERIOD,
    *DECODING,
    STRATEGY,
    KEEP,
    KEEP_REJECTED,
    MIN_SYSTEMATIC,
    ALLOW_SEMI,
    NO_ASSESS,
    MARGIN,
    OBJECTIVE,
    TRIALS,
    SEED,
    *RESOURCES,
)
SEARCH: Settings = (NAME, *_SEARCH_WITHOUT_NAME)
SWEEP: Settings = (SWEEP_NAME, *_SEARCH_WITHOUT_NAME)
LADDER: Settings = (
    LADDER_NAME,
    STANDARD,
    *LINK,
    EBN0,
    RATES,
    RUNG_BITS,
    RUNG_PERIOD,
    TARGET_FER,
    EFFORT,
    *DECODING,
    ALLOW_SEMI,
    MARGIN,
    SEED,
    *RESOURCES,
)
SCORE: Settings = (*FRAME, EBN0, DISTANCE, ASSESS, JOBS, JSON)
SIMULATE: Settings = (
    *FRAME,
    EBN0_LIST,
    ESN0_LIST,
    *DECODING,
    FRAME_ERRORS,
    MAX_FRAMES,
    NO_EARLY_STOP,
    SEED,
    JOBS,
    SCHEDULER,
    DB,
    JSON,
)
CURVE: Settings = (*FRAME, *DECODING, DEEPEST_FER, PRECISION, SEED, JOBS, SCHEDULER, DB, JSON)
#: The noise that `encode` may add.
NOISE: Settings = (NOISY_EBN0, NOISY_ESN0, LLR_FORMAT)
ENCODE: Settings = (*FRAME, DATA, DATA_FORMAT, FRAME_FORMAT, BLOCKS, *NOISE, SEED, DB, JSON)
DECODE: Settings = (
    *FRAME,
    RECEIVED_BITS,
    *DECODING,
    LLRS,
    LLR_FORMAT,
    INVERT,
    PAYLOAD_FORMAT,
    DB,
    JSON,
)
THROUGHPUT: Settings = (HARQ_ESN0, SEED, JOBS, DB, JSON)
TOP: Settings = (*SELECTION, DB, JSON)
EXPORT: Settings = (*SELECTION, PATTERN, *FRAME, *DECODING, FORCE, DB, JSON)
REPORT: Settings = (FORCE, DB)
