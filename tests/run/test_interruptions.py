"""Real processes, killed while they work."""

import functools
import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

import patternsearch as ps
from patternsearch.results.kinds import study_of
from patternsearch.run.journal import Journal
from patternsearch.run.pipeline import carry_out
from patternsearch.run.runner import Resources, open_runner
from patternsearch.work import Task
from tests.support import ladder_spec, run_process, search_spec

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
LONG = ["search", "--name", "long", "--period", "21-22", "--no-assess", "--json"]
#: The command, which waits for the end of its input once it has saved a partial result.
PAUSING = [
    *(sys.executable, "-c"),
    """
import sys
from patternsearch.cli.main import main
from patternsearch.run import journal

save_if_due, usual_seconds = journal.Journal.save_if_due, journal._SAVE_SECONDS

def save_and_pause(self):
    save_if_due(self)
    if self.best_so_far and list(self.best_so_far()):
        journal.Journal.save_if_due, journal._SAVE_SECONDS = save_if_due, usual_seconds
        sys.stdin.read()

journal.Journal.save_if_due, journal._SAVE_SECONDS = save_and_pause, 0
main()
""",
]


@functools.cache
def unbroken():
    return ps.search(name="long", period="21-22", no_assess=True).to_dict()


@contextmanager
def started(*command, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    options = pipes | {"text": True} | options
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_a_partial_result(process, db):
    while process.poll() is None:
        try:
            if ps.load("long", db=db).candidates:
                return
        except ps.PatternSearchError:
            pass
        time.sleep(0.1)
    pytest.fail(f"The search ended too soon: {process.stderr.read()}")


def hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.mark.slow
def test_a_search_resumes_after_a_kill_and_after_ctrl_c(db, cli):
    expected, command = unbroken(), [*PAUSING, *LONG, "--jobs", "1", "--db", db]
    with started(*command) as process:
        wait_for_a_partial_result(process, db)
        assert cli("studies --json --db", db).json[0]["status"] == "running"
        partial = cli("top --db", db)
        assert "partial" in partial.out and "partial" in partial.err
        second = cli(" ".join(LONG), "--db", db)
        assert second.status == 1 and "already running" in second.err
    assert process.returncode == -signal.SIGKILL

    with started(*command, preexec_fn=hear_ctrl_c) as process:
        assert process.stderr.readline().startswith("Resuming")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert process.communicate() == ("", "Interrupted. The same command resumes.\n")
    while (status := cli("studies --json --db", db).json[0]["status"]) == "running":
        time.sleep(0.1)  # A server takes a moment to notice.
    assert status == "interrupted"
    assert cli(" ".join(LONG), "--db", db).json == expected


def test_a_full_disk_leaves_a_sound_database(cli):
    import resource

    ps.search(name="earlier", period=12, no_assess=True, db="x.sqlite")
    room, command = os.path.getsize("x.sqlite") + 4096, "search --period 2-14 --no-assess --json"
    full = run_process(
        *command.split(),
        *("--db", "x.sqlite"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert full.returncode == 1
    assert full.stderr.startswith("Error: The database") and full.stderr.count("\n") == 1
    with closing(sqlite3.connect("x.sqlite")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert ps.load("earlier", db="x.sqlite").status == "finished"
    assert cli(command, "--db", "x.sqlite").json == cli(command, "--db", "y.sqlite").json


@pytest.mark.parametrize(
    "spec",
    [
        search_spec({"period": 2, "keep": 1, "code": "5/7"}),
        search_spec({"strategy": "pseudo-random", "period": "7,15", "no_assess": True}),
        search_spec({"strategy": "optuna", "period": 6, "trials": 90, "no_assess": True}),
        search_spec(
            {
                "strategy": "optuna",
                "objective": "bound",
                "period": 4,
                "trials": 34,
                "no_assess": True,
            }
        ),
        search_spec({"size": 24, "interleaver": "qpp:5,6", "period": 4, "decoder": "max-log"}),
        search_spec({"size": 40, "interleaver": "design", "period": 4, "decoder": "max-log"}),
        ladder_spec(
            {
                "rates": "1/2,2/3",
                "standard": "dvb-rcs",
                "size": 96,
                "target_fer": 1e-3,
                "decoder": "max-log",
            }
        ),
        ladder_spec({"rates": "1/3,1/2", "period": 3, "code": "5/7"}),
    ],
    ids=lambda spec: spec.strategy,
)
@pytest.mark.slow
def test_every_strategy_replays_from_part_of_its_stored_tasks(spec, small_budget):
    def run(known):
        with open_runner(Resources()) as runner:
            runner.journal = Journal(dict(known))
            study = carry_out(study_of("x", spec), runner)
        return study, {key: r for key, r in runner.journal.results.items() if key not in known}

    whole, done = run({})
    half = json.loads(json.dumps(dict(list(done.items())[::2])))
    resumed, redone = run(half)
    assert resumed == whole
    assert redone.keys() == done.keys() - half.keys()


def test_a_task_that_is_asked_for_twice_is_run_and_stored_once():
    """As when a standard's pattern is also the conventional one. The store refuses a key twice."""
    calls, recorded = [], []

    def square(number):
        calls.append(number)
        return number**2

    with open_runner(Resources(2)) as runner:
        record = runner.journal.record
        runner.journal.record = lambda key, result: (recorded.append(key), record(key, result))
        tasks = [Task(key, square, (n,)) for key, n in [("a", 2), (None, 3), ("a", 2), (None, 4)]]
        assert runner.run(tasks) == [4, 9, 4, 16]
    assert sorted(calls) == [2, 3, 4] and recorded == ["a"]


@contextmanager
def dask_cluster(tmp_path):
    def dask(*arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        shared = [*loopback, "--scheduler-file", str(tmp_path / "scheduler.json")]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return started(sys.executable, "-m", "dask", *arguments, *shared, **quiet)

    import distributed

    with ExitStack() as stack:
        scheduler = stack.enter_context(dask("scheduler", "--port", "0"))
        workers = [
            stack.enter_context(dask("worker", "--name", name, "--nthreads", "1", "--no-nanny"))
            for name in "ab"
        ]
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield client.scheduler.address, scheduler, workers[0], lambda: client.processing("a")


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_though_a_worker_dies(tmp_path, small_budget):
    expected = unbroken()
    with dask_cluster(tmp_path) as (address, scheduler, worker, its_tasks):
        with started(*PAUSING, *LONG, "--scheduler", address, "--db", "x.sqlite") as process:
            wait_for_a_partial_result(process, "x.sqlite")
            worker.send_signal(signal.SIGSTOP)  # So that it dies with work in its hands.
            process.stdin.close()
            process.stdin = None
            while not any(its_tasks().values()):
                assert process.poll() is None
                time.sleep(0.05)
            worker.kill()
            out, err = process.communicate(timeout=300)
            assert json.loads(out) == expected and "distributed" not in err

        for call, settings in (
            (lambda **s: ps.search(**s).to_dict(), {"period": 2, "keep": 1, "min_systematic": 1}),
            (
                lambda **s: ps.search(**s).to_dict(),
                {"size": 16, "interleaver": "qpp:1,4", "period": 2, "decoder": "max-log"},
            ),
            (
                lambda **s: [study.to_dict() for study in ps.sweep(**s)],
                {"standard": "lte", "size": [40, 48], "decoder": "max-log", "target_fer": 0.1},
            ),
            (functools.partial(ps.simulate, "11,10,01"), {"ebn0": 1}),
            (
                functools.partial(ps.curve, "standard"),
                {"standard": "lte", "size": 40, "target_fer": 1e-5, "decoder": "max-log"},
            ),
        ):
            assert call(**settings, scheduler=address) == call(**settings)

        with started(*PAUSING, *LONG, "--scheduler", address, "--db", "y.sqlite") as process:
            wait_for_a_partial_result(process, "y.sqlite")
            scheduler.kill()
            said = [
                line
                for line in process.communicate(timeout=300)[1].splitlines()
                if "left" not in line
            ]
            assert len(said) == 1 and "stopped working" in said[0]
            assert process.returncode == 1


@pytest.mark.slow
def test_an_unreachable_scheduler_gets_a_clear_error(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = cli(f"search --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert outcome.status == 1
    assert outcome.err.startswith("Error: No Dask scheduler answered")
    assert cli("studies --json").json == []


@pytest.mark.parametrize(
    ("module", "flag", "extra"),
    [
        ("distributed", "--scheduler=tcp://127.0.0.1:1", "dask"),
        ("psycopg", "--db=postgresql://127.0.0.1:1/x", "postgres"),
    ],
)
def test_a_missing_extra_gets_the_install_command(tmp_path, module, flag, extra):
    (tmp_path / f"{module}.py").write_text("raise ImportError")  # `-m` looks here first.
    result = run_process("search", flag)
    assert result.returncode == 1
    assert f'pip install ".[{extra}]"' in result.stderr


@pytest.mark.slow
def test_a_sweep_resumes_after_a_kill(db, cli):
    sweep = [
        "sweep",
        "--name",
        "t",
        "--period",
        "19-20",
        "--rate",
        "1/2,2/5",
        "--no-assess",
        "--json",
    ]
    with started(*PAUSING, *sweep, "--jobs", "1", "--db", db) as process:
        while not any(s["status"] == "running" for s in _listed(cli, db)):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
    while any(each["status"] == "running" for each in _listed(cli, db)):
        time.sleep(0.1)
    assert cli("answers --json --db", db).json == []
    assert cli("", *sweep, "--db", db).json == cli("", *sweep, "--db", "unbroken.sqlite").json


def _listed(cli, db):
    outcome = cli("studies --json --db", db)
    return [] if outcome.status else outcome.json
