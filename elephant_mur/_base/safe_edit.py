"""Changing a large file where it lies, so that its owner, group and links stay as they are."""

import io
import os
import random
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

PATIENCE = 5.0  # How many seconds to wait for another program to close the file.
_PAGE = 4096


class Draft(io.RawIOBase):
    """A file as it would be after some changes, which are held in memory until ``commit``."""

    def __init__(self, file: io.FileIO) -> None:
        self._file, self._position = file, 0
        self._before = os.fstat(file.fileno())
        self._size = self._before.st_size
        self._pages: dict[int, bytearray] = {}

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")[: max(0, self._size - self._position)]
        for start, within, part in self._advance(len(target)):
            target[part] = (self._pages.get(start) or self._stored(start))[within]
        return len(target)

    def write(self, buffer: Any) -> int:
        source = memoryview(buffer).cast("B")
        for start, within, part in self._advance(len(source)):
            if start not in self._pages:
                self._pages[start] = self._stored(start)
            self._pages[start][within] = source[part]
        self._size = max(self._size, self._position)
        return len(source)

    def truncate(self, size: int | None = None) -> int:
        self._size = max(self._before.st_size, size or 0)  # Nothing is ever cut off.
        return self._size

    def commit(self) -> None:
        """Write the changes, or on any failure put every byte back."""
        now, end = os.fstat(self._file.fileno()), self._before.st_size
        if (now.st_size, now.st_mtime_ns) != (end, self._before.st_mtime_ns):
            raise OSError(f"Another program changed {self._file.name} meanwhile. Try again.")
        pages = dict(sorted(self._pages.items()))
        added = {max(at, end): p[max(0, end - at) : self._size - at] for at, p in pages.items()}
        changed = {at: page[: end - at] for at, page in pages.items() if at < end}
        originals = {at: self._stored(at)[: end - at] for at in changed}
        try:
            # A full disk shows in the first step, while nothing refers to the new bytes yet.
            self._store(added, self._size)
            self._store(changed, self._size)
        except BaseException:
            self._store(
                {at: p for at, p in originals.items() if p != self._stored(at)[: len(p)]}, end
            )
            raise

    def _advance(self, length: int) -> Iterator[tuple[int, slice, slice]]:
        """Yield each page's start, the part of it that is passed, and that part of a buffer."""
        done = 0
        while done < length:
            offset = self._position % _PAGE
            n = min(_PAGE - offset, length - done)
            yield self._position - offset, slice(offset, offset + n), slice(done, done + n)
            self._position, done = self._position + n, done + n

    def _stored(self, start: int) -> bytearray:
        self._file.seek(start)
        return bytearray(self._file.read(_PAGE).ljust(_PAGE, b"\0"))

    def _store(self, pieces: dict[int, bytearray], size: int) -> None:
        for start, piece in pieces.items():
            self._file.seek(start)
            while piece:
                piece = piece[self._file.write(piece) :]
        self._file.truncate(size)
        os.fsync(self._file.fileno())


@contextmanager
def editing(path: Path) -> Iterator[Draft]:
    """Lock a file and yield a draft of it, which is written only if the block succeeds."""
    with _locked(path) as file:
        draft = Draft(file)
        yield draft
        if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
            raise OSError(f"Another program replaced {path} meanwhile. Try again.")
        draft.commit()


def _locked(path: Path) -> io.FileIO:
    deadline = time.monotonic() + PATIENCE
    while True:
        file = io.FileIO(str(path), "r+")
        try:
            _lock(file)
            if not _open_elsewhere(file, path):
                return file
        except (BlockingIOError, PermissionError):
            pass
        except OSError as error:
            file.close()
            raise OSError(
                f"{path} cannot be locked where it lies ({error.strerror}), so another program's "
                "changes could be lost. Work on a copy on a local disk."
            ) from error
        file.close()
        if time.monotonic() > deadline:
            raise BlockingIOError(f"{path} is open in this or another program. Close it first.")
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))  # Two who wait must not keep step.


def _lock(file: io.FileIO) -> None:
    """Take the lock that HDF5 takes, so that each of us sees the other."""
    if sys.platform == "win32":
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _open_elsewhere(file: io.FileIO, path: Path) -> bool:
    """Notice a program that has switched HDF5's locks off, as many on clusters do."""
    if _lease_refused(file):
        with tempfile.TemporaryFile(dir=path.resolve().parent) as private:
            return not _lease_refused(private)  # NFS may refuse every lease.
    return False


def _lease_refused(file: Any) -> bool:
    """Linux grants a file's owner a lease on it only if nobody else has it open."""
    if sys.platform == "linux":
        try:
            # Whoever opens a leased file sends us a signal, and the default one would be fatal.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
