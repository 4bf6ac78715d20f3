"""A total station's raw observations, from which its readings can be derived again."""

from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class SightsRow(Table, table=True):
    """Some whole epochs of one import."""

    __tablename__ = "sights"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    import_id: int = Field(foreign_key="import.id", index=True)
    survey: int  # shared by the files of one command, whose epochs are numbered together
    first_ms: int = big()
    last_ms: int = big(index=True)
    names: list[str] = json(list)
    data: bytes  # packed sights
