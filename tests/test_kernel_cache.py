"""A fault in numba's cache costs a compilation, and never the answer."""

import errno
import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from repro.core.jit import bare_kernel

@bare_kernel
def double(x):
    return 2 * x
"""


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels.py").write_text(SOURCE, encoding="utf-8")
    return lambda: runpy.run_path(str(tmp_path / "kernels.py"), run_name=__name__)["double"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("share_left", [0, 0.5])
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, fresh_kernel, ending, share_left):
    fresh_kernel()(1)
    (path,) = tmp_path.rglob(f"*.{ending}")
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share_left * len(whole))])
    assert fresh_kernel()(21) == 42

    later = fresh_kernel()
    assert later(4) == 8
    assert sum(later.stats.cache_hits.values()) == 1


def test_a_full_disk_does_not_stop_a_kernel(fresh_kernel, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", refuse)
    assert fresh_kernel()(21) == 42
