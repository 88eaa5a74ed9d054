import io

import numpy as np
import pytest
import tifffile

from nltt_core.errors import InputError
from tests.core.files.builders import SCENE, opened

RAW = "raw file. Develop it first"


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b"%PDF-1.7\n", "a PDF document. Take its scans out"),
        (b"SIMPLE  =                    T", "a FITS file. Convert it"),
        (b"\0\0\0\x18ftypcrx \0\0\0\x01crx isom", RAW),
        (b"II*\0\x10\0\0\0CR\x02\0", RAW),
        (b"FUJIFILMCCD-RAW 0201", RAW),
        (b"IIRO\x08\0\0\0", RAW),
        (b"IIU\0\x18\0\0\0", RAW),
    ],
)
def test_the_message_names_the_format_and_the_remedy(start, words):
    with pytest.raises(InputError, match=words):
        opened(start + bytes(200))


def test_a_tiff_based_raw_does_not_open_as_its_preview():
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        writer.write(SCENE, subifds=1, subfiletype=1, metadata=None)
        writer.write(np.zeros((96, 128), np.uint16), photometric="cfa", metadata=None)
    with pytest.raises(InputError, match=RAW):
        opened(buffer.getvalue())


def test_a_folder_of_raw_files_says_what_they_are(nltt, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/DSC_1.NEF").write_bytes(b"II*\0")
    for more in ((), ("--stack",)):
        code, _, err = nltt("inpaint", tmp_path / "in", "--detect", "-o", tmp_path / "out", *more)
        assert code == 2
        assert "DSC_1.NEF is a camera's" in err
