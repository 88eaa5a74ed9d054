"""Runs a command of this project, after installing what it needs into .venv.

python run.py nltt-gui --sample
python run.py pytest -n auto
python run.py --with video,cluster python my_script.py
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

# The extras and dependency groups of pyproject.toml that each command needs.
NEEDS = {
    "nltt-gui": ("video", "heif"),
    "pytest": ("test", "peers"),
    "benchmarks": ("test", "peers"),
    "ruff": ("lint",),
    "lint-imports": ("lint",),
    "mypy": ("lint", "test", "peers"),
}
SUFFIXES = {
    "video": (".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi"),
    "heif": (".heic", ".heif"),
}
# Some platforms have no wheel for these. A command runs without them, and says what it lacks.
OPTIONAL = ("peers", "video", "heif")


def needs_of(command: list[str]) -> list[str]:
    """The extras and groups that a command needs besides the program itself."""
    name = command[2] if command[:2] == ["python", "-m"] and command[2:] else command[0]
    if name in NEEDS:
        return list(NEEDS[name])
    names = [name.lower() for word in command[1:] for name in _names_in(word)]
    needs = [extra for extra, ends in SUFFIXES.items() if any(n.endswith(ends) for n in names)]
    return needs + ["cluster"] * any(word.startswith("--scheduler") for word in command)


def _names_in(word: str) -> list[str]:
    """The files that an argument may name: those in a folder, or in a study's file."""
    try:
        if word.endswith(".toml"):
            return Path(word).read_text("utf-8").replace("'", '"').split('"')
        return [path.name for path in Path(word).iterdir()]
    except (OSError, ValueError):
        return [word]


def requirements_of(part: str) -> list[str]:
    """pip's arguments for the "program", or for an extra or a dependency group."""
    import tomllib

    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    extras, groups = settings["project"]["optional-dependencies"], settings["dependency-groups"]
    own = settings["project"]["name"] + "["
    if part == "program":
        return ["-e", "."]
    if part not in extras | groups:
        sys.exit(f"There is no extra {part!r}. Choose from: {', '.join(extras | groups)}.")
    found = []
    for item in (extras | groups)[part]:
        if isinstance(item, dict):
            found += requirements_of(item["include-group"])
        elif item.startswith(own):
            found += [r for name in item[len(own) : -1].split(",") for r in extras[name.strip()]]
        else:
            found.append(item)
    return found


def _installer() -> list[str]:
    python = str(PROGRAMS / "python")
    if not PROGRAMS.exists():
        venv.create(PROGRAMS.parent, symlinks=os.name != "nt")
    if uv := shutil.which("uv"):
        return [uv, "pip", "install", "--compile-bytecode", "--python", python]
    if not shutil.which("pip3", path=PROGRAMS):
        subprocess.run([python, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
    return [python, "-m", "pip", "install", "--disable-pip-version-check"]


def install(part: str) -> None:
    """Install one part at the versions of requirements.lock, unless that was done before."""
    lock = (ROOT / "requirements.lock").read_text("utf-8")
    wanted = hashlib.sha256(lock.encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    requirements, stamp = requirements_of(part), PROGRAMS.parent / f"installed-{part}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into .venv, once: {part}.", file=sys.stderr)
    pip, pins = [*_installer(), "-q", "-c", ".venv/pins.txt"], PROGRAMS.parent / "pins.txt"
    pins.write_text("\n".join(line for line in lock.splitlines() if "==" in line), "utf-8")
    if part not in OPTIONAL:
        subprocess.run([*pip, *requirements], check=True, cwd=ROOT)
    # pyvips is a source package, but needs no compiler.
    elif failed := [
        name
        for name in requirements
        if subprocess.call([*pip, *["--only-binary", ":all:"] * (name != "pyvips"), name], cwd=ROOT)
    ]:
        print(
            f"Going on without {', '.join(failed)}. To try again, delete {stamp}.", file=sys.stderr
        )
    stamp.write_text(wanted)


def main(command: list[str]) -> int:
    asked: list[str] = []
    if command[:1] == ["--with"] and command[1:]:
        asked, command = command[1].split(","), command[2:]
    if not command or tuple(sys.version_info) < (3, 11):
        sys.exit(f"{__doc__}\nIt needs Python 3.11 or later.")
    try:
        for part in ("program", *asked, *needs_of(command)):
            install(part)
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
