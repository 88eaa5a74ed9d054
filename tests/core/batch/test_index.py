import shutil
from pathlib import Path

import numpy as np
import pytest

from nltt_core.batch.index import FolderIndex, checksum


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_index_of_results_opens_whole(desk, user_home, version):
    out = Path("out")
    FolderIndex.of_results(out).save()
    (stored,) = (user_home / "state/batches").iterdir()
    shutil.copy(Path(__file__).parent / f"batch-version-{version}.jsonl", stored)
    np.save("a.npy", np.arange(48, dtype="u1").reshape(6, 8))
    index, made = FolderIndex.of_results(out), checksum(Path("a.npy"))
    (entry,) = index.entries_for(out / "a.npy")
    assert (entry.source, entry.picture, entry.files) == ("/scans/in/a.npy", made, {"a.npy": made})
    assert (entry.recipe["settings"], index.finished) == ({"method": "biharmonic"}, True)
    index.save()
    assert list(FolderIndex.of_results(out)) == [entry]
