"""Writing files whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from esg_xl.errors import refusal


@contextmanager
def drafts(*paths: Path) -> Iterator[list[Path]]:
    """Yield a draft for each path, and move them all into place if the block ends well.

    Put the largest file last. The others are held in memory, to be put back if a move fails.
    """
    with reporting(paths[-1]):
        for path in reversed(paths):
            check_place(path)
        targets = [path.resolve() for path in paths]  # so that a link is written through
        tag = os.urandom(4).hex()
        made = [path.with_name(f".esg-xl-{tag}-{i}.part") for i, path in enumerate(targets)]
        try:
            yield made
            _move(made, targets)
        finally:
            for draft in made:
                with suppress(OSError):
                    draft.unlink()


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn a failure to write into a message."""
    try:
        yield
    except OSError as error:
        fix = "If it is open in Excel, close it. Otherwise choose another name or folder."
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            fix = "Free some space, or choose another disk."
        raise refusal(path, f"it can't be written ({error.strerror or error}). {fix}") from error


def check_place(path: Path) -> None:
    """Refuse a path that can be seen now not to take a file."""
    if path.exists() and not path.is_file():
        raise refusal(path, "this is a folder or a device. Give the name of a file.")
    if not path.resolve().parent.is_dir():
        raise refusal(path, f"there is no folder {path.parent}. Make it, or choose another.")
    if path.exists() and not os.access(path, os.W_OK):
        raise refusal(path, "the file is read-only. Choose another name.")
    with tempfile.TemporaryFile(dir=path.resolve().parent):
        pass


def check_room(path: Path, needed_bytes: int) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if needed_bytes > free:
        raise refusal(
            path,
            f"the output needs about {needed_bytes / 1e9:,.1f} GB, and the disk has "
            f"{free / 1e9:,.1f} GB free. Use fewer scenarios, annual output, or another disk.",
        )


def _move(made: list[Path], targets: list[Path]) -> None:
    earlier = {path: path.read_bytes() if path.exists() else None for path in targets[:-1]}
    moved = []
    try:
        for draft, target in zip(made, targets, strict=True):
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
            moved.append(target)
    finally:
        for target in moved if len(moved) < len(targets) else ():
            if (content := earlier[target]) is None:
                target.unlink()
            else:
                target.write_bytes(content)
