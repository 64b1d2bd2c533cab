import io
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import pandas as pd
import pytest

import turnback
from turnback.studies.launch import launch
from turnback.studies.process import Pipes
from turnback.studies.whatif import cluster, local
from turnback.studies.whatif.job import Failure
from turnback.studies.worker import SecondCore, Worker, WorkerDiedError, answering, meanwhile

VARY = {"demand.scale": [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2]}
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def alone():
    return turnback.whatif("starter", VARY, workers=1)


def assert_same(study, other):
    for name in ("results", "stations", "replications", "thresholds"):
        pd.testing.assert_frame_equal(getattr(study, name), getattr(other, name), check_exact=True)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_small_study_starts_no_workers(monkeypatch):
    monkeypatch.setattr(local, "Worker", lambda: pytest.fail("a worker was started"))
    assert len(turnback.whatif("starter", VARY).results) == 8


@posix
def test_workers_agree_even_if_one_is_killed(alone, monkeypatch):
    started = []
    monkeypatch.setattr(
        "turnback.studies.worker.launch", lambda: started.append(launch()) or started[-1]
    )

    def kill_one(stage, done, _):
        if stage == "Simulating" and done == 2:
            started[0].kill()

    assert_same(turnback.whatif("starter", VARY, workers=2, on_progress=kill_one), alone)
    assert len(started) == 3
    assert None not in [process.returncode for process in started]


class EndsItsWorker:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_job_that_always_kills_its_worker_fails(monkeypatch):
    monkeypatch.setattr(local, "_MOST_TRIES", 2)
    workers = local.LocalWorkers(1)
    try:
        ((key, result),) = workers.run([("fatal", EndsItsWorker())])
    finally:
        workers.close()
    assert key == "fatal"
    assert isinstance(result, Failure)
    assert "it ended with exit status 1" in result.message
    assert "memory" not in result.message


def test_half_a_message_is_none():
    sent = io.BytesIO()
    Pipes(sent, sent).send_bytes(b"an answer")
    assert Pipes(io.BytesIO(sent.getvalue()), sent).recv_bytes() == b"an answer"
    with pytest.raises(EOFError):
        Pipes(io.BytesIO(sent.getvalue()[:-1]), sent).recv_bytes()


@posix
def test_a_worker_may_end_half_way_through_its_answer():
    def end_half_way():
        def send_half(pipes, message):
            pipes._outgoing.write(len(message).to_bytes(8) + message[:3])
            os._exit(1)

        Pipes.send_bytes = send_half

    more_than_a_pipe_holds = partial(bytes, 20_000_000)
    with closing(Worker()) as worker:
        worker.begin(more_than_a_pipe_holds)
        assert len(worker.answer()) == 20_000_000
        worker.begin(end_half_way)
        worker.answer()
        worker.begin(os.getpid)
        with pytest.raises(WorkerDiedError):
            worker.answer()
        worker.begin(os.getpid)
        second = worker.answer()
        worker.begin(more_than_a_pipe_holds)
        answering([worker])
    with pytest.raises(ProcessLookupError):
        os.kill(second, 0)


def test_a_worker_passes_on_an_error_and_goes_on():
    with closing(Worker()) as worker:
        worker.begin(partial(turnback.check, "no-such-file.toml"))
        worker.begin(partial(sum, [1, 2]))
        with pytest.raises(turnback.InputError, match="no-such-file"):
            worker.answer()
        assert worker.answer() == 3


@posix
def test_a_script_without_a_guard_resumes_after_it_is_killed(alone, tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import os, turnback\n"
        "print('started', flush=True)\n"
        "def die(stage, done, steps):\n"
        "    if stage == 'Simulating' and done == 3:\n"
        "        os.kill(os.getpid(), 9)\n"
        f"turnback.whatif('starter', {VARY}, workers=2, store='store', on_progress=die)\n"
    )
    # The pipes close only when the workers, which share them, have gone too.
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=120)
    assert (ran.returncode, ran.stdout) == (-9, b"started\n")
    resumed = turnback.whatif("starter", VARY, store=tmp_path / "store")
    assert resumed.reused == 3
    assert_same(resumed, alone)


@posix
def test_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "turnback", "whatif", "starter", "--workers", "2"]
    command += ["--vary", "demand.scale=0.01..2/0.01", "--out", tmp_path]
    # A shell starts background jobs deaf to Ctrl-C, and their children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0)
    signal.signal(signal.SIGINT, before)
    with process:
        try:
            wait_until(lambda: len(list(tmp_path.glob(".turnback-store/*.npz"))) > 8)
            os.killpg(process.pid, signal.SIGINT)
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 1
    assert "same command again for the rest" in errors
    assert "Traceback" not in errors
    resumed = turnback.whatif(
        "starter", {"demand.scale": "0.01..0.2/0.01"}, store=tmp_path / ".turnback-store"
    )
    assert resumed.reused >= 8  # even if one worker, taking every other case, did them all


@pytest.fixture
def dask(tmp_path):
    """A scheduler and two worker processes on loopback, each in an empty folder of its own."""
    distributed = pytest.importorskip("distributed", reason="needs turnback[cluster]")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        address, workers = started.scheduler_address, []
        try:
            for name in ("one", "two"):
                (tmp_path / name).mkdir()
                command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
                command += [
                    "--host",
                    "127.0.0.1",
                    "--nthreads",
                    "1",
                    "--no-nanny",
                    "--no-dashboard",
                ]
                command += ["--dashboard-address", "127.0.0.1:0"]
                workers.append(
                    subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
                )
            started.wait_for_workers(2, timeout=120)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.full_search
def test_dask_agrees_even_if_a_worker_is_lost(dask, alone, closure, monkeypatch):
    address, workers = dask
    # A relative path means nothing in the workers' folders.
    monkeypatch.chdir(closure.parent)
    by_hand = turnback.whatif("closure.toml", overrun_s=[60], scheduler=address, store="store")
    assert by_hand.results["total_s"].tolist() == [4250, 4250 + 7 * 60]

    search = {"overrun_s": [600], "optimize": True, "population": 6, "generations": 1}
    there, here = (
        turnback.whatif("starter", **search, **place, replications=2, training_replications=1)
        for place in ({"scheduler": address}, {"workers": 1})
    )
    assert_same(there, here)

    def kill_one(stage, done, _):
        if stage == "Simulating" and done == 2:
            workers[0].kill()

    assert_same(turnback.whatif("starter", VARY, scheduler=address, on_progress=kill_one), alone)
    assert workers[0].poll() is not None

    monkeypatch.setattr(cluster, "code_digest", lambda: "older")
    with pytest.raises(turnback.InputError, match="another version of Turnback"):
        turnback.whatif("starter", VARY, scheduler=address)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed", reason="needs turnback[cluster]")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(turnback.InputError, match="no Dask scheduler answers"):
            turnback.whatif("starter", VARY, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(turnback.InputError, match=r"cluster extra.*dask\[distributed\]"):
            turnback.whatif("starter", VARY, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_long_work_is_done_elsewhere_or_else_here(monkeypatch):
    monkeypatch.setattr("turnback.studies.worker.cpu_count", lambda: 2)
    for is_long in (True, False):
        with meanwhile(os.getpid, is_long=is_long) as answer:
            assert (answer() != os.getpid()) == is_long
    ours = os.getpid()
    with meanwhile(lambda: os.getpid() == ours or os._exit(1), is_long=True) as answer:
        assert answer() is True


@pytest.mark.parametrize("overrides", [None, {"disruption.direction": "up"}])
def test_a_run_gives_the_same_with_a_second_core(monkeypatch, overrides):
    def run():
        told = []
        options = {"generations": 2, "replications": 2, "threads": 2, "on_orders": told.append}
        study = turnback.run("starter", overrides=overrides, **options)
        return told, study.brief, study.summary, study.stations.to_csv()

    alone, begun, begin = run(), [], SecondCore.begin
    monkeypatch.setattr("turnback.studies.worker.cpu_count", lambda: 2)
    monkeypatch.setattr("turnback.studies.searching._CALLS_WORTH_A_WORKER", 0)
    monkeypatch.setattr(
        SecondCore, "begin", lambda core, work: begun.append(core.is_there) or begin(core, work)
    )
    assert run() == alone
    assert begun == [True]
