"""Opening a user's file, within the size limits."""

import zipfile
from pathlib import Path

from esg_xl.errors import refusal

MOST_BYTES, MOST_BYTES_UNPACKED = 200_000_000, 1_000_000_000


def check_readable(path: Path, most_bytes: int = MOST_BYTES) -> None:
    """Refuse a file that is missing, locked, empty or too large to read."""
    if not path.is_file():
        found = "this is a folder" if path.is_dir() else "there is no such file"
        raise refusal(path, f"{found}. Check the name and the folder.")
    try:
        with path.open("rb"):
            size = path.stat().st_size
    except OSError as error:
        raise refusal(path, f"it can't be read ({error.strerror}). Close it, or copy it.") from None
    if not size:
        raise refusal(path, "the file is empty. Save or download it again.")
    if size > most_bytes:
        message = f"it is {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB."
        raise refusal(path, f"{message} Save a copy with only what is needed.")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        return
    if unpacked > MOST_BYTES_UNPACKED:
        message = f"it unpacks to {unpacked / 1e9:,.1f} GB, and the limit is 1 GB."
        raise refusal(path, f"{message} Save a copy with only what is needed.")
