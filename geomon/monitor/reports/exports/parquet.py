"""Readings as Parquet."""

import pandas as pd

from geomon.site.document import Site


def write(frame: pd.DataFrame, doc: Site) -> bytes:
    return frame.to_parquet(index=False)
