"""An array that grows without being copied."""

import mmap
import sys
from contextlib import suppress

import numpy as np

from cecdpop.tables.jit import WORD

HUGE_PAGE = 2**21  # bytes


class Buffer:
    """Resizing may move `array`, so keep no other reference to it until the last resize.

    NumPy asks Linux for huge pages when it allocates a dense table, but not when it resizes one, and
    small pages take three times as long to fill. So on Linux a large buffer maps its own memory.
    """

    def __init__(self, words: int) -> None:
        self.array = np.empty(words, np.int64)
        self._pages: mmap.mmap | None = None

    def resize(self, words: int) -> None:
        if sys.platform != "linux" or (self._pages is None and WORD * words < HUGE_PAGE):
            self.array.resize(words, refcheck=False)
            return
        nbytes = WORD * words
        if words > len(self.array):
            nbytes += -nbytes % HUGE_PAGE
        try:
            if self._pages is None:
                self._pages = mmap.mmap(-1, nbytes, mmap.MAP_PRIVATE)
                with suppress(OSError):  # a Linux without huge pages
                    self._pages.madvise(mmap.MADV_HUGEPAGE)
                self._pages.write(self.array.data)
            else:
                del self.array
                self._pages.resize(nbytes)
        except OSError as error:
            raise MemoryError(f"cannot allocate {nbytes:,} bytes for a table") from error
        self.array = np.frombuffer(self._pages, np.int64)
