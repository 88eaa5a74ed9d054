"""Runs a command of this project, after installing requirements.lock into .venv.

python run.py nltt-gui --sample
python run.py pytest -n auto
python run.py --with train python -m training DATA    # also installs an extra that is not locked
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")


def _installer() -> list[str]:
    python = str(PROGRAMS / "python")
    if not PROGRAMS.exists():
        venv.create(PROGRAMS.parent, symlinks=os.name != "nt")
    if uv := shutil.which("uv"):
        return [uv, "pip", "install", "--compile-bytecode", "--python", python]
    subprocess.run([python, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
    return [python, "-m", "pip", "install", "--disable-pip-version-check"]


def install(extras: str) -> None:
    """Install the locked versions and the extras, as in "train", unless that was done before."""
    files = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    wanted, stamp = hashlib.sha256(files).hexdigest(), PROGRAMS.parent / "installed"
    done = stamp.read_text().split() if stamp.exists() else []
    done = done if wanted in done else []
    if done and (not extras or extras in done):
        return
    print("Installing into .venv, once. This can take a few minutes.", file=sys.stderr)
    project = f".[{extras}]" if extras else "."
    command = [*_installer(), "-q", "-r", "requirements.lock", "-e", project]
    subprocess.run(command, check=True, cwd=ROOT)
    stamp.write_text(" ".join([*(done or [wanted]), extras]))


def main(command: list[str]) -> int:
    extras = ""
    if command[:1] == ["--with"] and command[1:]:
        extras, command = command[1], command[2:]
    if not command or tuple(sys.version_info) < (3, 11):
        sys.exit(f"{__doc__}\nIt needs Python 3.11 or later.")
    try:
        install(extras)
    except subprocess.CalledProcessError:
        sys.exit("The installation failed. Check the message above, and run this again.")
    program = shutil.which(command[0], path=PROGRAMS)
    if program is None:
        sys.exit(f"There is no command {command[0]}. Try nltt-gui, nltt, pytest or python.")
    if os.name != "nt":
        os.execv(program, [program, *command[1:]])
    return subprocess.call([program, *command[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
