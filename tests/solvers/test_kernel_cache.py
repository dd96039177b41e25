"""A power cut or a full disk leaves the compiled cache damaged. The command line, worker and dashboard share it."""

import pytest

from evsp_core.solvers.compiling import kernel as kernels
from tests.support.disk import full_disk

DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeros in the middle": lambda content: content[: len(content) // 2] + bytes(40) + content[len(content) // 2 + 40 :],
}


def twice(number):
    return 2 * number


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Call the kernel as a new process would, and say whether it had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernels, "_fingerprint", lambda module: "tiny")

    def call():
        kernel = kernels.kernel(twice)
        assert kernel(21) == 42
        return not kernel.stats.cache_hits

    return call


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_once(compiles, tmp_path, suffix, damage):
    assert compiles()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_kernel_runs_although_its_cache_can_be_neither_read_nor_written(compiles, tmp_path):
    with full_disk():
        assert compiles()
    assert compiles()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    with full_disk():
        assert compiles()
    assert [compiles(), compiles()] == [True, False]
