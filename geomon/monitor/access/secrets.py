"""Passwords and random secrets. Neither is ever stored as it is."""

import hashlib
import secrets
import threading
import unicodedata
from functools import cache

import argon2

from geomon.common.errors import Refusal
from geomon.common.i18n import _

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 256

HASHER = argon2.PasswordHasher()
_hashing = threading.Semaphore(2)  # each hash takes 64 MiB, so a flood of attempts must queue


def new_secret() -> str:
    """The prefix lets a scanner for leaked secrets know it, and keeps it from looking like a flag."""
    return "geomon_" + secrets.token_urlsafe(32)


def digest_of(text: str) -> str:
    """A secret of 256 random bits cannot be guessed, so a quick hash will do."""
    return hashlib.sha256(_encoded(text)).hexdigest()


def mark_of(stored: str) -> str:
    """Of a password's or a token's hash, for the audit log: it shows a swap, and helps nobody to guess."""
    return digest_of(stored)[:12]


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise Refusal(
            _("A password needs from {least} to {most} characters.", least=SHORTEST_PASSWORD, most=LONGEST_PASSWORD)
        )
    with _hashing:
        return HASHER.hash(_encoded(password))


def password_fits(password: str, password_hash: str | None) -> bool:
    """As slow without a hash as with one, so that the time taken tells nobody which names exist."""
    against = password_hash or _decoy()
    try:
        with _hashing:
            return HASHER.verify(against, _encoded(password)) and bool(password_hash)
    except (argon2.exceptions.VerificationError, argon2.exceptions.InvalidHashError):
        return False


@cache
def _decoy() -> str:
    return hash_password(new_secret())


def _encoded(text: str) -> bytes:
    # Keyboards differ in whether ö or й is one character or two.
    return unicodedata.normalize("NFKC", text).encode(errors="backslashreplace")
