import numpy as np
import pytest

import patternsearch as ps
from patternsearch.measure.ensemble.events import fold_encoder, list_events
from patternsearch.model.constructions import complement, m_sequences
from patternsearch.model.pattern import Pattern
from tests.support import close

PRIMITIVE = {2: "5/7", 3: "17/15", 4: "33/23", 5: "53/45", 6: "155/103", 7: "313/211", 8: "515/435"}


def labelled(study):
    return {candidate.label: candidate for candidate in study.candidates if candidate.label}


@pytest.mark.parametrize(("memory", "code"), PRIMITIVE.items())
def test_the_papers_closed_forms(memory, code):
    """Section IV: the weights of pseudo-random puncturing, and of Pseudo A and Pseudo B."""
    study = ps.search(code=code, strategy="pseudo-random", keep=1, no_assess=True)
    a, b = labelled(study)["Pseudo A"], labelled(study)["Pseudo B"]
    quarter, period = 2 ** (memory - 2), 2**memory - 1
    encoder = fold_encoder(study.spec.link.code, period, 1000, 1.0)
    punctured, whole = (list_events(encoder, row).lap_weights for row in a.puncturing.bits[1:])
    assert sorted(punctured) == [quarter] * (period - 1) + [2 * quarter]
    assert set(whole) == {2 * quarter}
    assert a.d_min1 == b.d_min1 == 2 + quarter
    assert (a.z_min2, b.z_min2) == (2 + 2 * quarter, 2 if memory == 2 else quarter)
    assert (a.d_free_eff, b.d_free_eff) == (4 + 3 * quarter, 5 if memory == 2 else 2 + 2 * quarter)


def test_the_labels_are_on_the_classes_of_the_papers_table():
    found = labelled(ps.search(strategy="pseudo-random", no_assess=True))
    assert {label: candidate.puncturing.class_key() for label, candidate in found.items()} == {
        "Pseudo A": Pattern("1000101,0111010,1111111").class_key(),
        "Pseudo B": Pattern("1111101,0111010,0111010").class_key(),
    }


@pytest.mark.parametrize(("degree", "count"), [*enumerate([1, 2, 2, 6, 6, 18, 16, 48, 60], 2)])
def test_there_is_one_m_sequence_for_each_primitive_polynomial(degree, count):
    assert len(m_sequences(degree)) == count
    for sequence in m_sequences(degree):
        windows = {(sequence * 2)[start : start + degree] for start in range(len(sequence))}
        assert len(windows) == len(sequence) == 2**degree - 1


@pytest.mark.parametrize("ones", [31, 29], ids=["one more", "one fewer"])
def test_the_flip_is_the_best_one(ones):
    settings = {"code": "ccsds", "size": 10**7, "ebn0": 3}
    study = ps.search(
        **settings, strategy="pseudo-random", period=15, rate=f"15/{ones}", keep=99, no_assess=True
    )
    flipped = [
        c
        for c in study.candidates
        if c.puncturing.rows[1].count("1") == 8 and "0" not in c.puncturing.rows[2]
    ]
    assert len(flipped) == 2
    for candidate in flipped:
        start = Pattern(
            ",".join([complement(candidate.puncturing.rows[1]), *candidate.puncturing.rows[1:]])
        )
        options = [start.bits ^ (np.arange(45) == i).reshape(3, 15) for i in range(15)]
        best = min(ps.score(o, **settings).p2 for o in options if o.sum() == ones)
        assert candidate.p2 == close(best, 1e-4)
