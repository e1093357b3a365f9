"""The checkout's own Python environment, made on first use with the standard library alone."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
SCRIPTS = FOLDER / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
OLDEST = (3, 11)


def prepare(extra: str = "") -> str:
    """Install esg-xl, with an extra, unless that is done already. Returns the interpreter."""
    if sys.version_info[:2] < OLDEST:
        found = sys.version.split()[0]
        sys.exit(f"esg-xl needs Python 3.11 or later, and this is {found}. See python.org.")
    stamp = FOLDER / f"installed{extra and '-' + extra}.txt"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not _works():
        print(f"Making an environment in {FOLDER}", flush=True)
        _do(
            [sys.executable, "-m", "venv", "--clear", str(FOLDER)],
            "Python couldn't make it. On Debian or Ubuntu, install python3-venv first.",
        )
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing esg-xl and its libraries. This takes a few minutes, once.", flush=True)
        pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        _do(
            [*pip, "--editable", f".[{extra}]" if extra else "."],
            "The installation failed, for the reason above. It needs an internet connection.",
        )
        stamp.write_text(wanted)
    return str(PYTHON)


def _works() -> bool:
    try:
        return (
            subprocess.run([str(PYTHON), "-c", "import pip"], capture_output=True).returncode == 0
        )
    except OSError:
        return False


def _do(command: "list[str]", failure: str) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(failure)
