"""Finds and starts the two commands. It stands outside the package, so that starting one imports neither NumPy nor Pyomo."""

import os
import sys

_SUFFIX = ".exe" if os.name == "nt" else ""


def locate(name: str) -> str:
    """The path of a command: in the folder NEUR2RO_BIN if that is set, else the package's own copy."""
    folder = os.environ.get("NEUR2RO_BIN") or os.path.join(os.path.dirname(os.path.abspath(__file__)), "neur2ro", "bin")
    return os.path.join(folder, name + _SUFFIX)


def _become(name: str) -> None:
    path = locate(name)
    try:
        if os.name != "nt":
            os.execv(path, [name, *sys.argv[1:]])
        import signal
        import subprocess

        signal.signal(signal.SIGINT, lambda *_: None)  # the command gets Ctrl-C too, and prints its best decision
        sys.exit(subprocess.call([path, *sys.argv[1:]]))
    except OSError as error:
        sys.exit(f"{name}: cannot start {path}: {error.strerror}")


def engine() -> None:
    _become("neur2ro")


def train() -> None:
    _become("neur2ro-train")
