"""Start a worker's process, and say why one has ended.

`multiprocessing` and loky are not used for this. They start Python, and a resource tracker beside
it, in ways that import from the working folder and that print a traceback on an early Ctrl-C.
"""

import os
import signal
import subprocess
import sys

from turnback.shadowing import path_for_workers, without_working_folder

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Or glibc would hand back each replication's arrays, and the next would fault them in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
_PROGRAM = """
import os, sys
sys.path[:], sys.argv[1:] = sys.argv[1:], []
try:
    from turnback.studies.process import connect_to_parent, serve
    parent = connect_to_parent()
except Exception as error:
    try:
        os.write(1, f"\\n{type(error).__name__}: {error}".encode(errors="replace"))
    finally:
        os._exit(1)
serve(parent)
"""


def launch() -> "subprocess.Popen[bytes]":
    """Start a worker that imports nothing from the working folder and never hears Ctrl-C."""
    environment = os.environ | _ONE_THREAD | _KEEP_MEMORY
    if folders := environment.get("PYTHONPATH"):
        kept = without_working_folder(folders.split(os.pathsep))
        environment["PYTHONPATH"] = os.pathsep.join(kept)

    def start(flags: int = 0) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *path_for_workers()],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            creationflags=flags,
        )

    if sys.platform == "win32":
        return start(subprocess.CREATE_NEW_PROCESS_GROUP)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # the worker inherits this
    try:
        return start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def cause_of_end(status: int, start_up_error: str) -> str:
    """Complete the sentence "The worker ...", given its exit status and any failure to start."""
    if status >= 0 and start_up_error:
        return f"could not start ({start_up_error})"
    if status > 255:  # Windows gives the code of the fault
        return f"crashed with the code 0x{status:X}"
    if status >= 0:
        return f"ended with exit status {status}"
    if -status == signal.SIGKILL:
        return "was killed (signal 9), by someone or by the system for lack of memory"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
