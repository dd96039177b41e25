"""A disk without room, for one process."""

import resource
from contextlib import contextmanager, suppress

import pytest


@contextmanager
def full_disk(pid=0, room=0):
    """No file of this process, or of the one with `pid`, takes a byte beyond the first `room`."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("this system cannot limit another process")
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, before)
