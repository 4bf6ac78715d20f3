"""Van Essen Diver: the MON and CSV files of Diver-Office."""

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers.sections import has_section, read_sections


def sniff(file: File) -> bool:
    return has_section(file, "logger settings", "series settings")


def read(file: File, options: ReadOptions) -> Batch:
    return read_sections(file, options, "diver")
