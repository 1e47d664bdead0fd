"""Set up .venv from the locked dependencies, then run something in it. It needs only Python 3.11 or later.

python scripts/run.py demo          build the example ledger
python scripts/run.py test [ARGS]   run the tests; ARGS go to pytest
python scripts/run.py lint          check style and types
python scripts/run.py WORD [ARGS]   run any other subledger command
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
RUN_TIME, DEVELOPMENT = "requirements.txt", "requirements-dev.txt"
OLDEST_PYTHON = (3, 11)
LINTERS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy", "--strict"])


def python() -> Path:
    return HOME / "Scripts" / "python.exe" if os.name == "nt" else HOME / "bin" / "python"


def run(*arguments: str, folder: Path | None = None) -> int:
    """Run the environment's Python, and give its exit status."""
    # Commands such as `subledger` come from the environment, as if it were activated.
    path = os.pathsep.join([str(python().parent), os.environ.get("PATH", os.defpath)])
    process = subprocess.Popen([str(python()), *arguments], cwd=folder, env={**os.environ, "PATH": path})
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            # The command has had the same Ctrl+C, and may need time to roll back.
            continue


def fingerprint() -> str:
    """Changes when the environment no longer fits: after a move, under another Python, or with other locks."""
    made_by = f"{Path(sys.base_prefix).resolve()} {sys.version_info[:2]}"
    digest = hashlib.sha256(os.fsencode(f"{ROOT} {made_by}"))
    for path in (ROOT / "pyproject.toml", ROOT / "scripts" / RUN_TIME, ROOT / "scripts" / DEVELOPMENT):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def make_environment() -> None:
    if HOME.exists() and any(HOME.iterdir()) and not (HOME / "pyvenv.cfg").exists():
        sys.exit(f"{HOME} is not a Python environment. Move it away, and run this again.")
    try:
        venv.create(HOME, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        shutil.rmtree(HOME, ignore_errors=True)
        sys.exit(f"Could not make {HOME}: {error}\nOn Debian or Ubuntu, install python3-venv first.")


def set_up(lock: str) -> None:
    """Install a lock and the project, unless that is done. The development lock holds the run-time one."""
    wanted = fingerprint()
    stamps = {name: HOME / f"installed-{name}" for name in (RUN_TIME, DEVELOPMENT)}
    installed = {name for name, stamp in stamps.items() if stamp.exists() and stamp.read_text("ascii") == wanted}
    usable = python().exists()
    if usable and installed & {lock, DEVELOPMENT}:
        return
    print(f"Setting up {HOME}. This is done once, and takes a minute or two.", file=sys.stderr, flush=True)
    # An environment that this script is running in cannot be cleared, but it can be brought up to date.
    if not (usable and installed) and Path(sys.prefix).resolve() != HOME.resolve():
        make_environment()
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    if not sys.dont_write_bytecode:
        # Compiling takes most of an install's time, and Python will keep what it compiles on first use.
        install.append("--no-compile")
    if run(*install, "-r", str(ROOT / "scripts" / lock)) or run(*install, "-e", str(ROOT)):
        sys.exit("The set-up did not finish, for the reason above. It needs a connection to the package index.")
    stamps[lock].write_text(wanted, "ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"This needs Python 3.11 or later. {sys.executable} is {sys.version.split()[0]}.")
    if not arguments:
        print(__doc__, file=sys.stderr)
        return 2
    word, rest = arguments[0], arguments[1:]
    set_up(DEVELOPMENT if word in ("test", "lint") else RUN_TIME)
    if word == "test":
        return run("-m", "pytest", "-n", "auto", "--dist", "loadfile", *rest, folder=ROOT)
    if word == "lint":
        # All three run, so that one pass shows everything there is to mend.
        failed = [linter for linter in LINTERS if run("-m", *linter, folder=ROOT)]
        return 1 if failed else 0
    # -P keeps a folder of the user's that is named `ledger` from being taken for the program.
    status = run("-P", "-m", "ledger", *arguments)
    if word == "demo" and not status:
        print(f"\nIn those commands, write `python {sys.argv[0]}` in place of `subledger`.")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
