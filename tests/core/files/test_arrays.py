"""Valid .mat and .npy files open, or are refused for the right reason."""

import io

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from nltt_core import InputError
from nltt_core.files import decode, read_photo

MASK = np.eye(5, 7, dtype=bool)


def hdf5_mat(path, version, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as stream:
        stream.write(f"MATLAB {version} MAT-file".encode().ljust(124) + b"\0\2IM")
    return path


def test_an_hdf5_mat_whose_header_says_7_0(tmp_path):
    path = hdf5_mat(
        tmp_path / "a.mat", "7.0", lambda file: file.create_dataset("x", data=MASK.T * 2.0)
    )
    np.testing.assert_array_equal(read_photo(path).pixels, MASK * 2.0, strict=True)


@pytest.mark.parametrize("values", [MASK, MASK * 2.5])
def test_a_sparse_matrix_in_a_classic_mat(tmp_path, values):
    scipy.io.savemat(tmp_path / "a.mat", {"mask": sparse.csc_array(values)})
    np.testing.assert_array_equal(read_photo(tmp_path / "a.mat").pixels, values, strict=True)


@pytest.mark.parametrize("values", [MASK, MASK & False])
def test_a_sparse_logical_matrix_in_version_7_3(tmp_path, values):
    def fill(file):
        matrix, group = sparse.csc_array(values), file.create_group("mask")
        group.attrs.update(MATLAB_class=np.bytes_("logical"), MATLAB_sparse=np.uint64(5))
        group["jc"] = matrix.indptr.astype(np.uint64)
        if matrix.nnz:
            group["data"], group["ir"] = (
                matrix.data.astype(np.uint8),
                matrix.indices.astype(np.uint64),
            )

    np.testing.assert_array_equal(
        read_photo(hdf5_mat(tmp_path / "a.mat", "7.3", fill)).pixels, values, strict=True
    )


def test_an_array_that_does_not_fit_in_memory_is_not_called_damaged(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    np.save(buffer := io.BytesIO(), MASK)
    monkeypatch.setattr(np.lib.format, "read_array", exhausted)
    with pytest.raises(InputError, match="too large for the free memory"):
        decode(io.BytesIO(buffer.getvalue()), "a.npy")
