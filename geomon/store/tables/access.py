"""Users, their roles, the secrets that stand for them, and attempts to sign in."""

from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class Account(Table, table=True):
    __tablename__ = "account"

    id: int = serial()
    key: str = Field(unique=True)  # the name with its case folded
    name: str
    password_hash: str
    roles: dict[str, str] = json(dict)  # by site; an empty key stands for every site
    language: str | None = None
    disabled: bool = False


class Credential(Table, table=True):
    """A random secret, kept only as its hash."""

    __tablename__ = "credential"

    id: int = serial()
    kind: str  # session, token or setup
    digest: str = Field(unique=True)
    account_id: int | None = Field(default=None, foreign_key="account.id", index=True)  # a session's
    name: str = ""  # a token's name, or the address from which a session began
    roles: dict[str, str] = json(dict)  # a token's
    author: str = ""
    created_ms: int = big()
    expires_ms: int | None = big(default=None)
    revoked_ms: int | None = big(default=None)


class Attempt(Table, table=True):
    """A password that was tried and has not proved right."""

    __tablename__ = "attempt"

    id: int = serial()
    name_digest: str  # people type passwords into the field for the name
    address: str
    time_ms: int = big(index=True)
