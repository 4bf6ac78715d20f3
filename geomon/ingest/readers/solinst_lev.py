"""Solinst Levelogger: the LEV files of its older software."""

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers.sections import has_section, read_sections


def sniff(file: File) -> bool:
    return has_section(file, "instrument info", "instrument info from data header")


def read(file: File, options: ReadOptions) -> Batch:
    return read_sections(file, options, "solinst-lev")
