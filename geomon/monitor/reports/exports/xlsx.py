"""Readings as an Excel workbook."""

import pandas as pd

from geomon.common.spreadsheet import to_xlsx
from geomon.site.document import Site


def write(frame: pd.DataFrame, doc: Site) -> bytes:
    return to_xlsx(frame, "readings")
