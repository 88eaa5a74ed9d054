"""Runs a command of this project, after installing the locked packages into .venv if need be.

python run.py nltt-gui --sample
python run.py pytest -n auto
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")


def install() -> None:
    wanted = (ROOT / "requirements.lock").read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    stamp, python = PROGRAMS.parent / "installed", str(PROGRAMS / "python")
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv. This happens once.", file=sys.stderr)
    uv = shutil.which("uv")
    if not PROGRAMS.exists():
        venv.create(PROGRAMS.parent, symlinks=os.name != "nt")
    if not uv:
        subprocess.run([python, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
    pip = (
        [uv, "pip", "install", "--compile-bytecode", "--python", python]
        if uv
        else [python, "-m", "pip", "install"]
    )
    subprocess.run([*pip, "-q", "-r", "requirements.lock"], check=True, cwd=ROOT)
    stamp.write_bytes(wanted)


def main(command: list[str]) -> int:
    if not command or tuple(sys.version_info) < (3, 11):
        sys.exit(f"{__doc__}\nIt needs Python 3.11 or later.")
    try:
        install()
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
