"""Tables for spreadsheets, in which users' text stays text."""

import io

import pandas as pd

MOST_ROWS = 1_048_575  # under the header of one Excel sheet


def iso_times(times: "pd.Series[pd.Timestamp]") -> "pd.Series[str]":
    """ISO 8601 with the offset. Times repeat from one instrument to the next, so each is written once."""
    codes, distinct = pd.factorize(times)
    texts = [t.isoformat(timespec="milliseconds" if t.microsecond else "seconds") for t in distinct]
    return pd.Series(pd.array([*texts, ""], dtype="str").take(codes), index=times.index)


def _with_iso_times(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**{str(name): iso_times(frame[name]) for name in frame.select_dtypes("datetimetz")})


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8. Text that Excel would run as a formula gets an apostrophe, which `import` drops again."""
    guarded = {
        name: frame[name].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        for name in frame.columns
        if pd.api.types.is_string_dtype(frame[name])
    }
    return _with_iso_times(frame.assign(**guarded)).to_csv(index=False, lineterminator="\n").encode()


def to_xlsx(frame: pd.DataFrame, sheet: str) -> bytes:
    """A workbook, continued on further sheets past Excel's last row."""
    import xlsxwriter

    frame = _with_iso_times(frame)
    output = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    with xlsxwriter.Workbook(output, options) as book:
        for number, start in enumerate(range(0, max(len(frame), 1), MOST_ROWS), 1):
            page = book.add_worksheet(sheet if number == 1 else f"{sheet} {number}")
            page.set_column(0, len(frame.columns) - 1, 25)
            page.freeze_panes(1, 0)
            page.write_row(0, 0, list(frame.columns), book.add_format({"bold": True}))
            for row, cells in enumerate(frame.iloc[start : start + MOST_ROWS].itertuples(index=False), 1):
                for column, cell in enumerate(cells):
                    if not pd.isna(cell):
                        (page.write_string if isinstance(cell, str) else page.write)(row, column, cell)
    return output.getvalue()
