import ast
import graphlib
import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import patternsearch as ps
from patternsearch.settings import declared
from patternsearch.settings.setting import Given
from tests.support import ROOT

LAYERS = [
    *("version", "errors", "model", "work", "settings", "results", "kernels", "measure"),
    *("searches", "store", "run", "present", "exporting", "api", "cli", "__main__", "__init__"),
]


def imports():
    """What each module imports from the package, anywhere in its text."""
    files = {
        ".".join(file.relative_to(ROOT / "patternsearch").with_suffix("").parts): file
        for file in (ROOT / "patternsearch").rglob("*.py")
    }
    graph = {name: set() for name in files}
    for name, file in files.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = getattr(node, "module", None)
                named = [base, *(f"{base}.{a.name}" if base else a.name for a in node.names)]
                ours = (each for each in named if each and each.startswith("patternsearch."))
                graph[name] |= {each.removeprefix("patternsearch.") for each in ours} & files.keys()
    return graph


def test_imports_go_one_way_and_in_no_circle():
    graph = imports()
    assert "model.link" in graph["settings.specs"]
    graphlib.TopologicalSorter(graph).prepare()
    for name, used in graph.items():
        own, *others = (LAYERS.index(each.split(".")[0]) for each in (name, *used))
        assert max(others, default=0) <= own, name


@pytest.mark.parametrize(
    ("function", "settings", "own"),
    [
        (ps.search, declared.SEARCH, {"study"}),
        (ps.ladder, declared.LADDER, set()),
        (ps.score, declared.SCORE, {"pattern"}),
        (ps.simulate, declared.SIMULATE, {"patterns", "study"}),
        (ps.curve, declared.CURVE, {"patterns", "study", "plot"}),
        (ps.encode, declared.ENCODE, {"pattern", "study"}),
        (ps.export, declared.EXPORT, {"study", "format", "output"}),
    ],
)
def test_the_keywords_are_the_flags_with_the_same_defaults(function, settings, own, monkeypatch):
    def read(_settings, spelt):
        raise LookupError(spelt)

    parameters = inspect.signature(function).parameters
    marks = {name: object() for name in parameters.keys() - own}
    with monkeypatch.context() as patch, pytest.raises(LookupError) as passed_on:
        patch.setattr("patternsearch.api.Given", SimpleNamespace(read=read))
        function(*["1,1,1"] * ("pattern" in own), **marks)
    assert passed_on.value.args[0] == marks
    assert parameters.keys() - own == {setting.name for setting in settings} - {"json"}
    for setting in (each for each in settings if each.name in parameters):
        if (default := parameters[setting.name].default) not in (None, inspect.Parameter.empty):
            assert setting.parse(default) == Given()[setting]


def test_the_python_interface_stores_nothing_unless_asked():
    study = ps.search(rate=0.5, period=range(2, 5), no_assess=True)
    frame = study.to_frame()
    assert frame["p2"].tolist() == [candidate.p2 for candidate in study.candidates]
    assert {"pattern", "rank", "bound", "p8", "threshold_db"} <= set(frame)
    assert all(
        callable(getattr(ps, name)) for name in ("search", "score", "load", "simulate", "ladder")
    )
    assert not os.listdir()


def test_simulate_tells_one_pattern_from_a_list_of_them():
    def simulated(value):
        return [point.pattern for point in ps.simulate(value, size=20, max_frames=1)]

    rows = [[1, 1], [1, 0], [0, 1]]
    assert simulated(rows) == simulated(["11", "10", "01"]) == simulated([rows]) == ["11,10,01"]
    assert simulated(["0,1,1", rows, np.ones((3, 1))]) == ["0,1,1", "11,10,01", "1,1,1"]


def test_a_study_object_is_simulated_as_it_is_and_not_looked_up_by_name(stored):
    mine = ps.search(name="small", code="5/7", size=50, rate="2/5", period=2, min_systematic=1)
    points = ps.simulate(study=mine, ebn0=1, max_frames=16)
    assert [(p.pattern, p.size) for p in points] == [(mine.recommended, 50)]
    assert ps.load("small").simulations == []
    with pytest.raises(ps.InputError, match="settings stored"):
        ps.simulate(study=mine, db=stored)


@pytest.mark.parametrize(
    ("definition", "use"), [("@inlined\ndef f(): return ", "f()"), ("f = ", "f")]
)
def test_cached_code_follows_a_change_to_a_callee_or_constant_in_another_file(definition, use):
    package = Path("sample")
    (package / "kernels").mkdir(parents=True)
    shutil.copy(ROOT / "patternsearch/kernels/compiled.py", package / "kernels")
    header = "from sample.kernels.compiled import inlined, kernel\n"
    (package / "caller.py").write_text(
        f"{header}from sample.callee import f\n@kernel\ndef g(): return {use}"
    )
    for value in ("1", "22"):
        (package / "callee.py").write_text(header + definition + value)
        program = "from sample.caller import g; print(g(), end='')"
        assert subprocess.check_output([sys.executable, "-c", program], text=True) == value
