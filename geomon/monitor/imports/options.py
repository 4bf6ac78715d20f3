"""What an import takes and answers."""

from dataclasses import dataclass, field

from geomon.ingest import ReadOptions


@dataclass(frozen=True)
class ImportOptions:
    read: ReadOptions = field(default_factory=ReadOptions)
    structure: str | None = None  # whose markers the file's names mean
    create: bool = False  # add unknown instruments to the site document
    replace: bool = False  # let the file's values replace other ones for the same time
    timezone: str | None = None  # of the file's clock, if not the site's: a zone's name or an offset
    accept: str | None = None  # the reason for taking a levelling survey that fails its tolerances
    lowered_mm: str | None = None  # never given: an import records here the days that it put on stable benchmarks
    dry_run: bool = False


@dataclass
class ImportResult:
    added: int = 0
    duplicates: int = 0
    replaced: int = 0
    warnings: list[str] = field(default_factory=list)
    imports: list[int] = field(default_factory=list)  # one id per file; none in a dry run
    alerts: list[str] = field(default_factory=list)  # what it does to the site's alarms
    created: list[str] = field(default_factory=list)
    dry_run: bool = False
