"""A worker runs nothing from the working folder, is deaf to Ctrl-C, and says why it failed."""

import os
import signal
import subprocess
import sys
from contextlib import closing
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

from turnback import shadowing
from turnback.studies import launch
from turnback.studies.worker import Worker, WorkerDiedError, meanwhile

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
NAMES = ("random", "typing", "pathlib", "pickle", "signal", "cloudpickle", "typer", "sim")


@pytest.fixture
def worker():
    with closing(Worker()) as started:
        yield started


@pytest.fixture
def users_folder(tmp_path, monkeypatch):
    for name in NAMES:
        (tmp_path / f"{name}.py").write_text(f"open('{name}.ran', 'w').close()")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_worker_runs_nothing_from_the_working_folder(users_folder, worker, monkeypatch):
    (users_folder / "sitecustomize.py").write_text("open('site.ran', 'w').close()")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(["", ".", str(users_folder)]))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", ["", str(users_folder), *sys.path])
        worker.begin(lambda: import_module("random").Random(1).randrange(1))
    worker.begin(lambda: (Path.cwd(), import_module("turnback").__file__))
    assert worker.answer() == 0
    assert worker.answer() == (users_folder, str(ROOT / "turnback" / "__init__.py"))
    assert not list(users_folder.glob("*.ran"))


def test_the_command_runs_nothing_from_the_working_folder(users_folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    assert b"whatif" in subprocess.check_output([sys.executable, "-m", "turnback", "--help"])
    assert not list(users_folder.glob("*.ran"))


@pytest.mark.parametrize(
    ("words", "is_ours"),
    [("-m turnback", True), ("-B -mturnback", True), ("-m mine", False), ("-m my.turnback", False)],
)
def test_only_our_own_command_loses_the_working_folder(tmp_path, monkeypatch, words, is_ours):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "orig_argv", ["python", *words.split(), "run", "turnback"])
    monkeypatch.setattr(sys, "argv", ["-m", "run", "turnback"])
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    shadowing.leave_working_folder_if_command()
    assert (str(tmp_path) not in sys.path) == is_ours


@posix
def test_ctrl_c_in_the_first_moments_is_not_heard(worker, capfd):
    worker.begin(partial(sum, [1, 2]))
    while not worker._running.answers:
        os.kill(worker.pid, signal.SIGINT)
    assert worker.answer() == 3
    assert not capfd.readouterr().err
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_what_a_worker_prints_is_not_taken_for_an_answer(worker, tmp_path, monkeypatch, capfd):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    worker.begin(partial(os.write, 1, b"noise"))
    assert worker.answer() == 5
    assert capfd.readouterr() == ("", "noise")


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (partial(os._exit, 7), "ended with exit status 7"),
        pytest.param(partial(signal.raise_signal, 15), "by signal 15 .Terminated", marks=posix),
        pytest.param(partial(signal.raise_signal, 9), "killed .* lack of memory", marks=posix),
    ],
)
def test_a_death_gives_its_cause(worker, work, cause):
    worker.begin(work)
    with pytest.raises(WorkerDiedError, match=cause):
        worker.answer()


def test_a_worker_that_cannot_start_gives_its_cause(tmp_path, monkeypatch, caplog, capfd):
    (tmp_path / "cloudpickle.py").write_text("raise ImportError('it is damaged')")
    monkeypatch.setattr(launch, "path_for_workers", lambda: [str(tmp_path), *sys.path])
    monkeypatch.setattr("turnback.studies.worker.cpu_count", lambda: 2)
    with meanwhile(os.getpid, is_long=True) as answer:
        assert answer() == os.getpid()
    assert "could not start (ImportError: it is damaged)" in caplog.text
    assert "Traceback" not in capfd.readouterr().err


def test_an_error_that_cannot_be_copied_keeps_its_words(worker):
    def fail():
        raise ValueError("the real cause", (n for n in ()))

    worker.begin(fail)
    with pytest.raises(RuntimeError, match=r"ValueError: .*the real cause"):
        worker.answer()


def test_a_worker_starts_no_workers_of_its_own(worker):
    worker.begin(lambda: import_module("multiprocessing").current_process().daemon)
    assert worker.answer() is True
