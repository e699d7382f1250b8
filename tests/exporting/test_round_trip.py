"""A JSON or a CSV holds all of a system, so that --from rebuilds it."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import patternsearch as ps
from patternsearch.errors import InputError
from patternsearch.exporting.export import Export
from patternsearch.exporting.formats import render
from patternsearch.model.channel import FADINGS, Channel
from patternsearch.model.crc import CRCS, Crc
from patternsearch.model.decoder import LogMap, MaxLog, Quantiser
from patternsearch.model.dvb_placing import DvbPlacing
from patternsearch.model.exact import EvenSpread, Extended
from patternsearch.model.interleaver import RANDOM, Interleaver
from patternsearch.model.modulation import MODULATIONS
from patternsearch.model.pattern import Pattern
from patternsearch.model.rate_matching import RateMatching, Transmission
from patternsearch.model.system import System, as_rungs
from patternsearch.settings.fields import FIELDS
from patternsearch.settings.pattern_list import listed_systems, read_patterns
from patternsearch.settings.puncturings import fitted_to
from patternsearch.settings.setting import Given
from tests.support import any_links, link_for, patterns_for

CHANNELS = st.builds(
    Channel.named, st.sampled_from(list(MODULATIONS)), st.sampled_from(list(FADINGS))
)
DECODER_SETTINGS = {
    "iterations": st.integers(1, 30),
    "early_stop": st.booleans(),
    "quantiser": st.just(Quantiser()) | st.builds(Quantiser, st.integers(1, 8), st.floats(0.01, 9)),
}
DECODERS = st.builds(LogMap, **DECODER_SETTINGS) | st.builds(
    MaxLog, scale=st.floats(0.1, 1), **DECODER_SETTINGS
)


@st.composite
def links(draw):
    """Any code and ending, on a listed, a random or a regular interleaver, and on any channel."""
    link = draw(any_links(st.integers(16, 40)))
    reversal = Interleaver.almost_regular(link.steps - 1, [0], link.steps)
    interleaver = draw(st.sampled_from([link.interleaver, RANDOM, reversal]))
    return replace(link, interleaver=interleaver, channel=draw(CHANNELS))


def lengths(link):
    return st.lists(st.integers(link.block_bits + 1, 3 * link.block_bits), min_size=1, max_size=3)


# Each of these draws a link and its rungs by rising rate. Most often there is only one.


@st.composite
def masks(draw):
    link = draw(links())
    highest_rate = draw(patterns_for(link))
    more_bits = highest_rate.bits.copy()
    more_bits[:, 0] = 1
    rungs = [Pattern.from_bits(more_bits, link.streams), highest_rate]
    return link, list(dict.fromkeys(rungs[draw(st.integers(0, 1)) :]))


@st.composite
def placed(draw):
    link = link_for(standard="lte", size=40, modulation=draw(st.sampled_from(["16qam", "64qam"])))
    return link, [Pattern(draw(st.sampled_from(["1120,2003,0130", "12,20,01", "1122,1020,0201"])))]


@st.composite
def extended(draw):
    link = draw(links())
    added = draw(st.lists(st.integers(0, link.stream_bits - 1), min_size=1, max_size=6))
    return link, [Extended(draw(patterns_for(link)), added, draw(st.integers(0, 2)))]


@st.composite
def evenly_spread(draw):
    link = draw(links())
    parts = tuple(draw(lengths(link)))
    return link, [EvenSpread(parts[:count]) for count in range(len(parts), 0, -1)]


@st.composite
def rate_matched(draw):
    link = replace(link_for(standard="lte", size=40), channel=draw(CHANNELS))
    sent = tuple(Transmission(bits, draw(st.integers(0, 3))) for bits in draw(lengths(link)))
    return link, [RateMatching(sent[:count]) for count in range(len(sent), 0, -1)]


@st.composite
def in_dvb_symbols(draw):
    modulation = draw(st.sampled_from(["8psk", "16qam"]))
    link = link_for(standard="dvb-rcs2", size=112, modulation=modulation)
    return link, [DvbPlacing(draw(patterns_for(link)))]


@st.composite
def receivers(draw, link, decoder):
    """The link with any CRC and fillers that fit, and the decoder with any OSD that it allows."""
    crcs = [*CRCS.values(), Crc(5, 0x05, 0x1F, 0x1F), Crc(3, 0x3)]
    crc = draw(st.none() | st.sampled_from([crc for crc in crcs if crc.bits < link.block_bits]))
    link = replace(link, crc=crc)
    link = replace(link, filler_bits=draw(st.integers(0, min(5, link.payload_bits - 1))))
    if link.has_interleaver and draw(st.booleans()):
        crc_bits = draw(st.integers(0, crc.bits)) if crc else None
        decoder = replace(decoder, osd=draw(st.integers(1, 2)), osd_crc_bits=crc_bits)
    return link, decoder


def read_back(path):
    return listed_systems(read_patterns(path, Given()), Given())


@pytest.mark.parametrize(
    "kind",
    [masks, placed, extended, evenly_spread, rate_matched, in_dvb_symbols],
    ids=lambda kind: kind.__name__,
)
@settings(max_examples=25)
@given(data=st.data(), decoder=DECODERS)
def test_any_system_is_read_back_as_it_was_exported(kind, data, decoder):
    link, rungs = data.draw(kind())
    link, decoder = data.draw(receivers(link, decoder))
    try:
        systems = as_rungs([System(fitted_to(rung, link), link, decoder) for rung in rungs])
    except InputError:
        assume(False)
    export = Export([ps.Candidate(system, 4.0, unused_fields=frozenset()) for system in systems])
    for format in ("json", "csv"):
        Path("exported").write_text(render(format, export).text)
        assert read_back("exported") == systems


def first_record(format, text):
    return json.loads(text)[0] if format == "json" else next(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("format", ["json", "csv"])
def test_a_study_and_ones_own_pattern_are_exported_with_their_decoder(cli, small_budget, format):
    flags = "--standard lte --size 40 --decoder max-log --llr-bits 3 --llr-step 1.5"
    assert cli(f"search --name rounded {flags} --no-assess").status == 0
    for asked in ("rounded", "rounded --pattern 11,10,01", f"--pattern 11,10,01 {flags}"):
        text = cli(f"export {asked} --format {format}").out
        assert {field.key for field in FIELDS} <= first_record(format, text).keys()
        Path("exported").write_text(text)
        [system] = read_back("exported")
        assert system.decoder == MaxLog(quantiser=Quantiser(3, 1.5))


@pytest.mark.parametrize("format", ["json", "csv"])
def test_long_permutations_that_differ_are_all_written_out(monkeypatch, format):
    monkeypatch.setattr("patternsearch.exporting.documents._MOST_REPEATED_NUMBERS", 10)
    orders = [[*range(shift, 40), *range(shift)] for shift in (1, 1, 2, 2)]
    links = [link_for(size=40, interleaver=order) for order in orders]
    export = Export([ps.Candidate.of(Pattern("1,1,1"), link, 4.0) for link in links])
    Path("exported").write_text(text := render(format, export).text)
    assert text.count("listed:") == 2
    assert [system.link.order.tolist() for system in read_back("exported")] == orders
