"""The streams that `encode` prints, where a link has no tails."""

import pytest

import patternsearch as ps
from tests import twins
from tests.support import link_for


@pytest.mark.parametrize("code", ["15/13", "5/7"])
def test_streams_without_tails_end_with_the_block(code):
    flags = {"code": code, "interleaver": "lte", "tails": "none"}
    link, data = link_for(**flags, size=40), [1, 0, 0, 1, 1] * 8
    _, first = twins.encoded(link.code, data)
    _, second = twins.encoded(link.code, [data[i] for i in link.order])
    streams = ps.encode("11,10,01", data, **flags, frame_format="streams")
    assert [stream.tolist() for stream in streams.values()] == [data, first[:40], second[:40]]
