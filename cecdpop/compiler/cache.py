"""numba's cache files, with a checksum. Damaged machine code would otherwise be loaded, and crash."""

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

CHECKSUM_BYTES = sha256().digest_size


class CheckedFiles(IndexDataCacheFile):
    """Each file ends with its checksum, which pickle ignores. One that does not match counts as absent."""

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def add_checksums(dispatcher: Any) -> Any:
    """Have a caching dispatcher write and check checksums. Returns it."""
    dispatcher._cache._cache_file.__class__ = CheckedFiles
    return dispatcher


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return sha256(content[:-CHECKSUM_BYTES]).digest() == content[-CHECKSUM_BYTES:]
