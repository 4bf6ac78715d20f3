"""Files kept whole, compressed, under the hash of their content."""

import hashlib

import zstandard
from sqlmodel import select

from geomon.store.database import Tx
from geomon.store.tables.readings import SourceFile


def keep(tx: Tx, data: bytes) -> str:
    sha256 = hashlib.sha256(data).hexdigest()
    tx.serialise(f"file {sha256}")
    if not tx.exec(select(SourceFile.sha256).where(SourceFile.sha256 == sha256)).first():
        tx.add(SourceFile(sha256=sha256, size_bytes=len(data), data=zstandard.compress(data, 1)))
        tx.flush()
    return sha256


def fetch(tx: Tx, sha256: str) -> bytes:
    return zstandard.decompress(tx.exec(select(SourceFile.data).where(SourceFile.sha256 == sha256)).one())
