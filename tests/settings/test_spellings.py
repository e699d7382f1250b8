from contextlib import suppress
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.errors import InputError
from patternsearch.model.code import Code
from patternsearch.settings import declared, values
from patternsearch.settings import patterns as pattern_spellings
from patternsearch.settings.encoders import code_doubt
from patternsearch.settings.patterns import parse_pattern
from patternsearch.settings.resolved import read_spec
from tests.support import codes, examples, ladder_spec, link_for, parse_codes, patterns, search_spec

LTE = Code(0o15, 0o13)


@pytest.mark.parametrize(
    "text",
    [
        *("15/13", "015/013", "0o15/0o13", "1,15/13", "(1, 15/13)", "(1+D+D^3)/(1+D^2+D^3)"),
        *("{013,015}", "poly2trellis(4,[13 15],13)", "poly2trellis(4, [13, 15], 13)"),
        *("lte", "LTE", "umts", "(1,15/13,15/13)", "(D³ + D + 1) / (1 + D² + D³)", " '15/13' "),
        *("0b1101/0b1011", "poly2trellis(4,[13,15],13);", "poly2trellis(4,15,13)", "[1 15/13]"),
        *("(1+x+x^3)/(1+x^2+x^3)", "trellis = poly2trellis(4, [13 15], 13);", "[1 15/13 15/13]"),
    ],
)
def test_every_spelling_of_the_lte_code(text):
    assert parse_codes(text) == (LTE, LTE)


@pytest.mark.parametrize(
    "text",
    [
        *("15+17/13", "(15+17)/13", "015 + 017 / 013", "poly2trellis(4,[13 15 17],13)", "cdma2000"),
        "[(1+D+D^3), (1+D+D^2+D^3)]/(1+D^2+D^3)",
        "[(1+D+D^3)+(1+D+D^2+D^3)]/(1+D^2+D^3)",
    ],
)
def test_every_spelling_of_two_outputs(text):
    assert parse_codes(text) == (Code(0o15, 0o13, (0o17,)),) * 2


def test_named_and_unequal_codes():
    assert parse_codes("ccsds", "berrou") == (Code(0o33, 0o23), Code(0o21, 0o37))
    assert parse_codes("(1,5/7,15/13)") == (Code(5, 7), LTE)
    assert parse_codes("(1+D)/(1+D^2+D^3)")[0] == Code(0o14, 0o13)


@pytest.mark.parametrize(
    "spelling",
    [
        *("11,10,01", "11 10 01", "11;10;01", "11/10/01", "[11;10;01]", "[1 1; 1 0; 0 1]"),
        *("[[1,1],[1,0],[0,1]]", "[[1 1]\n [1 0]\n [0 1]]", "11, 10, 01", "[1,1;1,0;0,1]"),
        *("[1 1; 1 0; 0 1];", "P = [1 1; 1 0; 0 1]", "{11,10,01}", "{{1,1},{1,0},{0,1}};"),
        *("p = np.array([[1, 1], [1, 0], [0, 1]])", '["11", "10", "01"]'),
        *('P = "1 1;1 0;0 1";', "P = '1 1;1 0;0 1';", 'bmat P = "1 1;1 0;0 1";', "steps:1100,1001"),
        "[1 1 0; 1 0 1].'",
        pd.DataFrame([[1, 1], [1, 0], [0, 1]]),
        pd.Series(["11", "10", "01"]),
        pd.Series({"pattern": "11,10,01", "p2": 0.1}),
        pd.DataFrame({"pattern": ["11,10,01"]}),
        [[1, 1], [1, 0], [0, 1]],
        ("11", "10", "01"),
        np.array([[1, 1], [1, 0], [0, 1]], bool),
        np.array([[1, 1], [1, 0], [0, 1]], float),
    ],
)
def test_every_spelling_of_a_pattern(spelling):
    assert str(parse_pattern(spelling)) == "11,10,01"


@pytest.mark.parametrize(
    ("parse", "spellings", "meaning"),
    [
        (values.parse_rate, ["1/2", "2/4", "0.5", "0,5", 0.5, Fraction(1, 2)], Fraction(1, 2)),
        (values.parse_rate, ["0.667", "0.6667", "0.67", 2 / 3], Fraction(2, 3)),
        (values.parse_rate, ["0.333", "0.33", 1 / 3], Fraction(1, 3)),
        (values.parse_ebn0, ["4", "4.0", "4 dB", "4db", 4, np.float32(4)], 4),
        (values.parse_ebn0, ["-0.5", "\u22120.5"], -0.5),
        (values.parse_size, ["10000", "10_000", "1e4", "10,000", 1e4, np.int64(10000)], 10000),
        (
            values.parse_periods,
            ["2-4", "2,3,4", "4, 2 - 3", range(2, 5), np.arange(2, 5)],
            (2, 3, 4),
        ),
        (
            values.parse_ebn0_list,
            ["1,1.5,2", "1:0.5:2", "1:0.5:2.2", [1, "1.5 dB", 2]],
            (1, 1.5, 2),
        ),
        (values.parse_fer, ["1e-2", "1%", "1 %", "10^-2", "10**-2", "0,01", "10⁻²", 0.01], 0.01),
        (values.parse_share, ["0.5", "1/2", "50%", "0,5"], 0.5),
    ],
)
def test_every_spelling_of_a_number(parse, spellings, meaning):
    assert [parse(spelling) for spelling in spellings] == [meaning] * len(spellings)


def search(**given):
    return lambda: search_spec(given)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (search(code="13,15"), "which number is the feedback"),
        (search(code="18/13"), "no digit 8 or 9"),
        (search(code="7/13"), "equal bit length"),
        (search(code="11/17"), "common factor"),
        (search(code="15/12"), "last tap"),
        (search(code="(1+D^2)/(D+D^2)"), "first tap"),
        (search(code="3/2"), "memory from 2 to 8"),
        (search(code="1001/1021"), "memory from 2 to 8"),
        (search(code="poly2trellis(4,[13 15],17)"), "recursive systematic"),
        (search(code="(1,5/7,5/7)", code2="lte"), "agree"),
        (search(code="1101/1011"), "octal, so write 15/13 for these binary taps"),
        (search(code="27/19"), "decimal, write 33/23"),
        (search(rate="0.88"), "nearest rate that fits, 7/8 .* or 8/9"),
        (search(interleaver="lte"), "nearest, 992 or 1008"),
        (search(interleaver="umts", size=6000), "40 to 5114"),
        (search(interleaver="ccsds"), "nearest, 1784"),
        (search(interleaver="arp:2:0,1"), "P with no factor"),
        (search(interleaver="arp:3:0,1"), "must differ modulo 2"),
        (search(interleaver="arp:3"), "written arp:P"),
        (search(interleaver="design", size=39), "from 40"),
        (search(interleaver="design", size=20731), "20,730"),
        (search(interleaver="design", code="75/53"), "memory up to 4"),
        (lambda: link_for(interleaver="design"), "Only search and sweep"),
        (lambda: parse_pattern("[1 1 0 1 0 1]"), "11,01,01 .* or 11,10,01"),
        (lambda: parse_pattern([1, 1, 0, 1, 0, 1]), "11,01,01 .* or 11,10,01"),
        (lambda: parse_pattern("[1 1 0 1 0 1].'"), "11,01,01 .* or 11,10,01"),
        (lambda: parse_pattern("110000;100010"), "steps:110000,100010"),
        (lambda: parse_pattern("lte"), "lte:E"),
        (lambda: parse_pattern("lte:780@4"), "from 0 to 3"),
        (lambda: parse_pattern("steps:1110"), "0 for every X'"),
        (lambda: ps.score("11,10,01", code="15+17/13"), "five rows.*parity1a,parity1b"),
        (lambda: ps.score("11,10", code="dvb-rcs2"), "six rows.*A,B,Y,W,Y',W'"),
        (lambda: ps.score("lte:99", code="lte", size=40, tails="circular"), "both tails"),
        (search(code="[1 1 1; 1 0 1]"), "write 5/7 if its first row.* 7/5 if its last"),
        (search(code="15+17+11+13/13"), "common factor|at most 3"),
        (search(standard="ccsds", size=2000), "nearest, 1784 or 3568"),
        (search(standard="ccsds", rate="1/5"), "nearest, 1/6 or 1/4"),
        (search(standard="vdes:6"), "5, 11, 12"),
        (search(standard="cdma2000", tails="steps:110000"), "6 groups"),
        (search(standard="cdma2000", tails="steps:1100"), "6 digits"),
        (
            search(code="5/7", size=40, interleaver="umts", tails="steps:1100,1100,1011,0011"),
            "other encoder",
        ),
        (search(code="lte", size=49, interleaver="umts", tails="circular"), "nearest, 48 or 50"),
        (search(code="dvb-rcs2", size=120, interleaver="design"), "nearest, 118 or 122"),
        (search(code="dvb-rcs2", size=121), "even"),
        (search(standard="dvb-rcs", tails="whole"), "circular"),
        (search(interleaver="dvb-rcs2", code="17/15", size=304), "--code dvb-rcs2"),
        (search(target_fer=1e-4), "--interleaver"),
        (search(standard="lte", target_fer=1e-13), "down to 1e-12"),
        (search(rate="1/4"), "only raise"),
        (search(rate=1), "below 1"),
        (search(rate="1/0"), "fraction"),
        (search(size=7), "at least 8 to hold a weight-2 event"),
        (search(code="design", memory=4, interleaver=list(range(12))), "at least 16 to hold"),
        (search(size="2e7"), "10,000,000"),
        (search(size="10.000"), "dot"),
        (search(ebn0=41), "-2 to 40"),
        (search(ebn0="nan"), "-2 to 40"),
        (search(ebn0="1,2"), "one number"),
        (search(period=41), "at most 40.*optuna"),
        (search(period=129, strategy="optuna"), "at most 128"),
        (search(period="1-999999999"), "1023"),
        (search(period="9-3"), "rising"),
        (search(period="5,7", rate="3/4"), "such as 3, 6, 9"),
        (search(period=8, strategy="pseudo-random"), "such as 3, 7, 15"),
        (search(rate="2/3", strategy="pseudo-random"), "must fit a usual period"),
        (search(objective="bound"), "needs --strategy optuna"),
        (search(strategy="optuna", objective="bound", size=70000), "65,536"),
        (search(keep=0), "at least 1"),
        (search(keep=True), "whole number"),
        (lambda: ladder_spec({"rates": "1/2,0.5", "period": 4}), "all different"),
        (lambda: ladder_spec({"rates": "1/2,4/5", "period": 6}), "multiple of 4"),
        (lambda: parse_pattern("11,10,1"), "leading zeros"),
        (lambda: parse_pattern("11,10"), "convolutional.*Sionna"),
        (lambda: parse_pattern(np.ones((4, 3))), "transposed"),
        (lambda: parse_pattern("10,00,00"), "above 1"),
        (lambda: ps.score("12,10,01"), "0 and 1"),
        (lambda: parse_pattern("1 10;1 01;1 11"), "0 and 1"),
        (lambda: ps.score([[2], [1], [1]]), "0 and 1"),
        (lambda: parse_pattern(",".join(["1" * 1024] * 3)), "1023"),
    ],
)
def test_a_refusal_is_one_sentence_with_the_cause(attempt, cause):
    with pytest.raises(InputError, match=f"(?=.*{cause}).*; got [^\n]*$"):
        attempt()


@pytest.mark.parametrize(
    ("text", "meaning", "advice"),
    [
        ("101/111", ["101/111"] * 2, "write 5/7"),
        ("[1, 15/13, 17/13]", ["15/13", "17/13"], "--code 15+17/13"),
    ],
)
def test_an_ambiguous_code_keeps_its_meaning_and_names_the_other(text, meaning, advice):
    assert list(map(str, parse_codes(text))) == meaning
    assert advice in code_doubt(text)


def pattern_doubt(value):
    return pattern_spellings.pattern_doubt(value, parse_pattern(value))


def test_only_what_is_ambiguous_is_doubted():
    assert "write 110,101,011" not in pattern_doubt("[1 1 1; 1 0 1; 0 1 0]")
    assert "write 110,101,110" in pattern_doubt([[1, 1, 1], [1, 0, 1], [0, 1, 0]])
    assert not any(
        map(pattern_doubt, ["111,101,010", "[111;101;010]", "[1 1; 1 0; 0 1]", np.eye(3)])
    )
    assert not any(
        map(code_doubt, ["15/13", "0o101/0o111", "0b101/0b111", "(1,5/7,15/13)", "155/103"])
    )


def test_a_given_interleaver_has_defaults_of_its_own():
    spec = search_spec({"interleaver": "lte", "size": 480, "rate": "3/4", "seed": 3})
    assert (spec.periods, spec.ebn0, spec.seed) == ((3, 6, 12, 15, 24, 30), 5, 3)
    assert spec.allow_semi_catastrophic
    assert search_spec({"interleaver": "ccsds", "size": 1784}).link.tails == "ccsds"
    assert search_spec({"interleaver": "lte", "size": 512, "rate": "6/7"}).periods == (
        6,
        12,
        18,
        24,
        30,
    )


def test_a_new_setting_at_its_default_changes_nothing():
    defaults = {"decoder": "log-map", "scale": 0.5, "iterations": 8, "tails": "whole"}
    assert (
        search_spec(defaults | {"interleaver": "random"}).settings() == search_spec({}).settings()
    )


def test_impossible_periods_are_skipped():
    assert search_spec({"rate": "2/3", "period": "2-9"}).periods == (2, 4, 6, 8)


@given(codes(5), patterns())
def test_what_we_print_reads_back(code, pattern):
    assert parse_codes(str(code), code.polynomials) == (code, code)
    assert parse_pattern(pattern.bits) == parse_pattern(f"[{';'.join(pattern.rows)}]") == pattern


@pytest.mark.parametrize(
    "spec",
    [
        search_spec({"strategy": "optuna", "period": "3,5-9", "min_systematic": "1/3"}),
        search_spec({"code": "5/7", "code2": "lte", "ebn0": 1e-7, "rate": "17/33", "period": 17}),
        search_spec({"interleaver": range(40, 0, -1), "decoder": "max-log", "iterations": 3}),
        search_spec({"interleaver": "ccsds", "size": 1784, "tails": "whole"}),
        search_spec({"standard": "vdes:11", "interleaver": "design", "target_fer": "3e-7"}),
        ladder_spec({"rates": "1/4,1/2", "standard": "cdma2000", "ebn0": 2, "seed": 2}),
        ladder_spec({"rates": [0.5, "1/3"], "period": 4}),
    ],
)
def test_stored_settings_read_back(spec):
    assert read_spec(spec.settings()) == spec


FRAGMENTS = [
    *"0179,;/ .-:e_%()[]{}+D^\n\0²٣",
    "0o",
    "1" * 50,
    "qpp:",
    "arp:",
    "lte:",
    "steps:",
    "vdes:",
    "0b",
    "poly2trellis",
    "1e999",
    "dB",
]
ANYTHING = st.one_of(
    st.text(),
    st.lists(st.sampled_from(FRAGMENTS), max_size=14).map("".join),
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.binary(),
        st.lists,
        max_leaves=9,
    ),
)


@examples(600)
@given(ANYTHING)
def test_parsers_raise_nothing_but_our_own_error(value):
    others = (
        parse_pattern,
        link_for,
        values.parse_size,
        values.parse_ebn0_list,
        values.parse_name,
    )
    declared_parsers = [setting.parse for setting in declared.SEARCH]
    for parse in (
        *declared_parsers,
        *others,
        values.parse_rates,
        lambda v: link_for(size=8, interleaver=v),
    ):
        with suppress(InputError):
            parse(value)
