"""Parquet, as `export` writes it or with any columns that a plain table may have."""

import io

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import caps
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.readers import table


def sniff(file: File) -> bool:
    return file.data.startswith(b"PAR1") and (file.data.endswith(b"PAR1") or b"\0" in file.data[:200])


def read(file: File, options: ReadOptions) -> Batch:
    batch = table.read(File(file.name, _as_csv(file)), options)
    batch.format = "parquet"
    return batch


def _as_csv(file: File) -> bytes:
    import pyarrow as pa
    from pyarrow import csv, parquet

    output = io.BytesIO()
    try:
        # Repeated text stays a dictionary, so that its size is known before it is spelled out.
        names = parquet.read_schema(pa.BufferReader(file.data)).names
        source = parquet.ParquetFile(pa.BufferReader(file.data), read_dictionary=names)
        meta = source.metadata
        caps.check_unpacked(file.name, sum(meta.row_group(n).total_byte_size for n in range(meta.num_row_groups)))
        caps.check_unpacked(file.name, 8 * meta.num_rows * meta.num_columns)
        columns = [name for name in names if not name.startswith("__index_level_")]
        for number, part in enumerate(source.iter_batches(columns=columns)):
            coded = [column.dictionary for column in part.columns if pa.types.is_dictionary(column.type)]
            longest = sum(max(map(len, map(str, texts.to_pylist())), default=0) for texts in coded)
            caps.check_unpacked(file.name, output.tell() + longest * part.num_rows)
            csv.write_csv(part, output, csv.WriteOptions(include_header=number == 0))
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise Refusal(_("{file}: cannot be read: {cause}", file=file.name, cause=error)) from None
    return output.getvalue()
