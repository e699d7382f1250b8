"""A command only changes the studies that it names."""

import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

import patternsearch as ps
from patternsearch.run import sweeping
from patternsearch.store.store import Store

QUICK = "--no-assess --period 2 --keep 1"
NAMES = st.sampled_from(["a", "b", "a/size=40", "b/size=48"])
SIZES = st.sampled_from([40, 48, 56])
SHARES = st.sampled_from([0, 1])


class Commands(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.db = Path(self.folder.name, "results.sqlite")
        self.store = Store(self.db, create=True)
        self.quick = {"no_assess": True, "period": 2, "keep": 1, "db": self.db, "jobs": 1}

    def teardown(self):
        self.folder.cleanup()

    def snapshot(self):
        studies = {name: self.store.load(name)[:2] for name in self.store.names()}
        return studies, {sweep: self.store.sweep(sweep) or [] for sweep in "ab"}

    def run(self, name, command, may_change_cases=False):
        studies, sweeps = self.snapshot()
        with suppress(ps.PatternSearchError), warnings.catch_warnings(action="ignore"):
            command()
        studies_after, sweeps_after = self.snapshot()
        owned = [s for s in sweeps.get(name, []) if may_change_cases and s.startswith(f"{name}/")]
        for other in studies.keys() - {name, *owned}:
            assert studies_after.get(other) == studies[other]
        for sweep in sweeps.keys() - {name}:
            assert [s for s in sweeps_after[sweep] if s != name] == [
                s for s in sweeps[sweep] if s != name
            ]
            if name in sweeps_after[sweep]:  # It may only stay a case with that case's settings.
                assert studies_after[name][1].spec == studies[name][1].spec

    @rule(name=NAMES, size=SIZES, share=SHARES, replace=st.booleans())
    def search(self, name, size, share, replace):
        flags = {"size": size, "min_systematic": share, "replace": replace}
        self.run(name, lambda: ps.search(name=name, **flags, **self.quick))

    @rule(
        name=st.sampled_from("ab"),
        sizes=st.lists(SIZES, min_size=2, unique=True),
        share=SHARES,
        replace=st.booleans(),
    )
    def sweep(self, name, sizes, share, replace):
        def command():
            ps.sweep(name=name, size=sizes, min_systematic=share, replace=replace, **self.quick)
            cases = [self.store.load(study).study.spec for study in self.store.sweep(name)]
            found = [(spec.link.block_bits, spec.min_systematic) for spec in cases]
            assert found == [(size, share) for size in sizes]

        self.run(name, command, may_change_cases=replace)

    @rule(name=NAMES)
    def measure(self, name):
        flags = {"study": name, "ebn0": 1, "max_frames": 16, "db": self.db, "jobs": 1}
        self.run(name, lambda: ps.simulate("11,10,01", **flags))

    @rule(name=NAMES)
    def delete(self, name):
        self.run(name, lambda: self.store.delete(name, self.store.to_delete(name)), True)


TestCommands = Commands.TestCase
TestCommands.settings = settings(max_examples=12, stateful_step_count=12)


def test_a_sweep_and_a_search_of_the_same_settings_stay_apart(cli):
    cli(f"search --name mine --size 40 {QUICK}")
    cli("simulate 11,10,01 --study mine --ebn0 2")
    mine = ps.load("mine")
    assert "1 search to run (1 done before)" in cli(f"sweep --name sw --size 40,48 {QUICK}").err
    assert ps.load("sw/size=40").candidates == mine.candidates
    assert cli(f"sweep --name sw --size 40,48 {QUICK} --replace").status == 0
    assert ps.load("mine") == mine and mine.simulations
    cli(f"search --name mine --size 56 {QUICK} --replace")
    assert ps.answers("sw")["size"].tolist() == [40, 48]
    refused = cli(f"search --name sw {QUICK}")
    assert refused.status == 2 and "stored sweep" in refused.err
    assert "not a sweep, such as its case 'sw/size=40'" in cli("curve --study sw").err


def test_a_sweep_that_is_running_is_neither_run_again_nor_deleted(cli):
    cli(f"sweep --name sw --size 40,48 {QUICK}")
    with Store(None) as store, store.lock("sw"):
        assert "already running" in cli(f"sweep --name sw --size 56,64 {QUICK} --replace").err
        assert "is running" in cli("delete sw --yes").err
    assert ps.answers("sw")["size"].tolist() == [40, 48]


def test_a_sweep_is_the_cases_of_its_latest_command(cli):
    cli(f"sweep --name sw --size 40,48 {QUICK}")
    again = cli(f"sweep --name sw --size 40,48 {QUICK} --min-systematic 1 --json")
    assert "leaves out 2 earlier cases" in again.err
    assert [ps.load(row["study"]).spec.min_systematic for row in again.json] == [1, 1]
    assert ps.load("sw/size=40").spec.min_systematic == 0
    assert cli("delete sw --yes").status == 0
    assert sorted(ps.answers().study) == ["sw/size=40", "sw/size=48"]


@pytest.mark.parametrize("was_run_before", [False, True])
def test_an_interrupted_replacement_says_so_and_goes_on(cli, monkeypatch, was_run_before):
    command = f"sweep --name sw --size 40,48,56 {QUICK} --replace --jobs 1"
    if was_run_before:
        cli(command)
    run_stored = sweeping.run_stored

    def stop_after_one(store, name, *more):
        if name != "sw/size=40":
            raise KeyboardInterrupt
        return run_stored(store, name, *more)

    with monkeypatch.context() as patch:
        patch.setattr(sweeping, "run_stored", stop_after_one)
        assert cli(command).status == 130
    for reader in ("answers sw", "export sw"):
        assert "partial: the sweep 'sw' has yet to finish 2 of its 3" in cli(reader).err
    assert "2 searches to run (1 done before)" in cli(command).err
    assert "partial" not in cli("answers sw").err
    assert "3 searches to run" in cli(command).err
