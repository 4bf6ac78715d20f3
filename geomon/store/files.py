"""Files kept whole, compressed, under the hash of their content."""

import hashlib
from collections.abc import Sequence

import zstandard
from sqlmodel import select

from geomon.store.database import Tx
from geomon.store.lists import insert
from geomon.store.tables.readings import SourceFile

_LARGE_BYTES = 2**22  # worth more than one core


def keep(tx: Tx, data: bytes) -> str:
    return keep_all(tx, [data])[0]


def keep_all(tx: Tx, contents: Sequence[bytes]) -> list[str]:
    hashes = [hashlib.sha256(data).hexdigest() for data in contents]
    # In one order, or two transactions with the same files could wait for each other.
    files = sorted(dict(zip(hashes, contents, strict=True)).items())
    rows = [(sha256, len(data), _compressed(data)) for sha256, data in files]
    insert(tx, "source_file", ("sha256", "size_bytes", "data"), rows, "ON CONFLICT DO NOTHING")
    return hashes


def _compressed(data: bytes) -> bytes:
    return zstandard.ZstdCompressor(1, threads=-1 if len(data) > _LARGE_BYTES else 0).compress(data)


def fetch(tx: Tx, sha256: str) -> bytes:
    return zstandard.decompress(tx.exec(select(SourceFile.data).where(SourceFile.sha256 == sha256)).one())
