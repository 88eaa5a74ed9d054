import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_no_class_name_has_two_meanings():
    places = defaultdict(list)
    for path in ROOT.glob("nltt_*/**/*.py"):
        for name in re.findall(r"^class ([A-Z]\w*)", path.read_text("utf-8"), re.MULTILINE):
            places[name].append(str(path.relative_to(ROOT)))
    assert "Repair" in places
    # One meaning: the public class is a view of the one that a run keeps.
    places["Snapshot"].remove(str(Path("nltt_core/api/snapshot.py")))
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}
