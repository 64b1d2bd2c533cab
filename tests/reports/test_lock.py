"""A lock never makes a command wait for ever, or in silence. That goes for Windows too."""

import threading

import pytest

from reports.kit import disk
from reports.kit.output_folder import OutputFolder
from turnback import InputError
from turnback.studies.whatif.store import Store


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(disk, "_QUIET_WAIT_S", 0)
    monkeypatch.setattr(disk, "_LONGEST_WAIT_S", 0)


@pytest.fixture
def lock_file(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_CAN_LOCK_FOLDERS", False)
    return tmp_path / ".turnback-lock"


@pytest.mark.parametrize("mode", [0o666, 0o444])
def test_a_lock_file_that_was_left_behind_stops_nothing(tmp_path, lock_file, mode, caplog):
    lock_file.touch(mode)
    with disk.locked(tmp_path) as is_alone:
        assert is_alone
    assert not caplog.text


def test_a_lock_file_that_cannot_be_opened_is_named(tmp_path, lock_file):
    lock_file.mkdir()
    for command in (Store, lambda folder: OutputFolder(folder).check(["a.txt"])):
        with pytest.raises(InputError, match=r"\.turnback-lock: .* cannot be opened .* Delete it"):
            command(tmp_path)
    lock_file.rmdir()
    OutputFolder(tmp_path).write({"a.txt": b"new"})
    assert {file.name for file in tmp_path.iterdir()} == {"a.txt", ".turnback-files.json"}


def test_a_folder_that_is_not_there_has_no_lock(tmp_path, lock_file):
    with disk.locked(tmp_path / "new") as is_alone:
        assert not is_alone


@pytest.mark.parametrize("by_file", [False, True])
def test_a_wait_is_announced_and_has_an_end(tmp_path, request, by_file, caplog):
    if by_file:
        request.getfixturevalue("lock_file")
    with disk.locked(tmp_path), pytest.raises(InputError, match="another command has kept"):
        OutputFolder(tmp_path).write({"a.txt": b"new"})
    assert f"Another command is writing to {tmp_path}" in caplog.text
    assert not (tmp_path / "a.txt").exists()


def test_a_writer_goes_on_when_the_other_has_finished(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(disk, "_LONGEST_WAIT_S", 120)
    writer = threading.Thread(target=disk.write_atomically, args=[tmp_path / "a.txt", b"new"])
    with disk.locked(tmp_path):
        writer.start()
        while writer.is_alive() and not caplog.records:
            writer.join(0.01)
        assert not (tmp_path / "a.txt").exists()
    writer.join()
    assert (tmp_path / "a.txt").read_bytes() == b"new"
