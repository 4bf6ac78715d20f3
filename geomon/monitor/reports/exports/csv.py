"""Readings as CSV."""

import pandas as pd

from geomon.common.spreadsheet import to_csv
from geomon.site.document import Site


def write(frame: pd.DataFrame, doc: Site) -> bytes:
    return to_csv(frame)
