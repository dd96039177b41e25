"""Writing a file so that a reader finds the old one or the new one, never a part."""

import os
import tempfile
from pathlib import Path


def replace_file(path: Path, content: bytes, *, durable: bool = False) -> None:
    """A `durable` file is whole after a power cut too, for which this waits on the disk."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as staging:
        with (partial := Path(staging) / "partial").open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
