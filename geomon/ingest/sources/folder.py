"""The files of a watched folder. It is only ever read: loggers own what is in it."""

import fnmatch
import os
from collections.abc import Iterator
from pathlib import Path

# Copying tools, browsers and Excel keep their unfinished work under such names.
_TEMPORARY = (".*", "~*", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.lock", "*.lck", "*.swp")
_JUNCTION = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT
_CLUTTER = ("thumbs.db", "desktop.ini")


def files_in(folder: Path, pattern: str, *, subfolders: bool) -> tuple[dict[str, tuple[int, int]], list[OSError]]:
    """Each file's size and time of change, by its path in the folder, oldest first. And what cannot be listed."""
    patterns = [part.strip().lower() for part in pattern.split(";")]
    found, faults = {}, list[OSError]()
    for entry in _entries(folder, subfolders, faults):
        if any(fnmatch.fnmatchcase(entry.name.lower(), wanted) for wanted in patterns):
            try:
                # Not entry.stat(): on Windows a listing keeps the old size of a file that a logger holds open.
                status = Path(entry.path).stat()
            except OSError as error:
                faults += [] if isinstance(error, FileNotFoundError) else [error]
                continue
            found[Path(entry.path).relative_to(folder).as_posix()] = (status.st_size, status.st_mtime_ns)
    return dict(sorted(found.items(), key=lambda item: (item[1][1], item[0]))), faults


def _entries(folder: Path, subfolders: bool, faults: list[OSError]) -> Iterator[os.DirEntry[str]]:
    """Links are not followed: whoever may write to the folder must not get to read the rest of the server."""
    try:
        with os.scandir(folder) as listing:
            entries = list(listing)
    except OSError as error:
        faults.append(error)
        return
    for entry in entries:
        if any(fnmatch.fnmatchcase(entry.name.lower(), unwanted) for unwanted in (*_TEMPORARY, *_CLUTTER)):
            continue
        if entry.is_file(follow_symlinks=False):
            yield entry
        elif subfolders and entry.is_dir(follow_symlinks=False) and not _is_junction(entry):
            yield from _entries(Path(entry.path), subfolders, faults)


def _is_junction(entry: os.DirEntry[str]) -> bool:
    """The link to a folder that any user of Windows may make, and that Python takes for a plain folder."""
    return os.name == "nt" and getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0) == _JUNCTION
