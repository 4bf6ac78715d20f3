"""A CAD drawing holds no readings, and its figures must not pass for a table's."""

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.drawings.dxf import is_drawing


def sniff(file: File) -> bool:
    return is_drawing(file)


def read(file: File, options: ReadOptions) -> Batch:
    text = _("this is a CAD drawing, which holds no readings. As DXF, it can be put under the plan and place markers.")
    raise Refusal(f"{file.name}: {text}")
