"""A sweep's tables and plot say all that it takes to rebuild and to judge each answer."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from patternsearch.exporting.latex import answers_as_latex
from patternsearch.present.answers import answer_warnings, answers_table
from patternsearch.present.answers_plot import answers_plot
from patternsearch.present.report import sweep_page
from patternsearch.results.columns import ANSWER_VIEW_COLUMNS
from tests.support import require

LONG_DESIGN = "arp:13:0,24,8,16,32,4,28,12,20,36"
OTHER_DESIGN = "arp:17:0,44,8,16,32,4,28,12,20,36"


def answer(study, **values):
    row = dict.fromkeys(ANSWER_VIEW_COLUMNS) | {"study": study, "sweep": "all"}
    row |= {"code": "15/13", "code2": "15/13", "size": 40, "interleaver": "lte", "tails": "whole"}
    row |= {"baseline_code": "15/13", "baseline_interleaver": "lte", "baseline_tails": "whole"}
    row |= {"rate": "1/2", "pattern": "11,10,01", "decoder": "log-map", "target_fer": 0.01}
    row |= {"need_db": 3.0, "need_low": 2.9, "need_high": 3.1, "baseline_db": 3.2}
    return row | {"gain_db": 0.2, "gain_low": 0.1, "gain_high": 0.3} | values


DESIGNS = [
    answer("a", interleaver=LONG_DESIGN),
    answer("b", interleaver=OTHER_DESIGN, size=80, tails="circular"),
]


@pytest.mark.parametrize(
    "answers",
    [DESIGNS, DESIGNS[:1], [DESIGNS[0], answer("b", interleaver=OTHER_DESIGN)]],
    ids=["follows from the size", "is shared", "has a column"],
)
def test_latex_gives_a_designed_interleaver_in_full(answers):
    latex = answers_as_latex(answers).replace(", ", ",")
    for row in answers:
        assert f"interleaver {row['interleaver']}" in latex
        assert f"tails {row['tails']}" in latex


def test_latex_with_notes_below_the_table_compiles():
    require(shutil.which("pdflatex"), "pdfLaTeX")
    table = answers_as_latex([*DESIGNS, answer("50%_$", baseline_tails="none", llr_bits=3)])
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("page.tex").write_text(f"{start}\n{table}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "page.tex"]
    assert subprocess.run(command, capture_output=True, input=b"").returncode == 0


@pytest.mark.parametrize(
    "write",
    [answers_table, answers_as_latex, lambda rows: sweep_page("all", None, [], rows, [], [])],
)
def test_a_baseline_on_another_link_is_described(write):
    def told(*answers):
        return " ".join(write(answers).split())

    assert "Unlike" not in told(answer("a"), answer("b"))
    assert "the baseline has whole tails." in told(answer("a", tails="circular"))
    designed = answer("b", code="33/23", code2="33/23", interleaver=LONG_DESIGN)
    assert "the baseline in b has the code 15/13 and the interleaver lte." in told(
        answer("a"), designed
    )


def test_a_studys_note_is_one_warning_however_many_rungs_it_has():
    rungs = [answer("ladder", rate=rate, note="Run it again.") for rate in ("1/2", "1/3")]
    assert answer_warnings([answer("fine"), *rungs]) == ["ladder: Run it again."]


@pytest.mark.parametrize("second", [{"size": 80}, {"decoder": "max-log"}], ids=["numbers", "names"])
def test_the_plot_joins_only_numbers_and_has_no_line_of_width_0(second):
    figure = answers_plot([answer("a"), answer("b", **second)]).figure
    lines = [line for axes in figure.axes for line in axes.lines]
    assert all(line.get_linewidth() > 0 for line in lines)
    assert any(line.get_linestyle() == "--" for line in lines) == ("size" in second)


@pytest.mark.parametrize("file", ["all.json", "all.csv"])
@pytest.mark.slow
def test_a_sweep_on_an_interleavers_file_is_scored_again_from_its_export(cli, small_budget, file):
    order = np.random.default_rng(0).permutation(40).tolist()
    Path("order.txt").write_text(" ".join(map(str, order)))
    flags = "--code lte --interleaver order.txt --rate 1/2,2/3 --period 4 --target-fer 1e-1"
    assert cli(f"sweep --name all {flags}").status == 0
    Path("order.txt").unlink()
    assert cli("export all -o", file).status == 0
    scored = cli(f"score --from {file} --json")
    assert [entry["interleaver"] for entry in scored.json] == [order, order]
    assert "can't be used" not in scored.err
