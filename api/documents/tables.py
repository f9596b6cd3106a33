"""A calibration or a bare table, in any format. Heavy libraries load only when they are needed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from api.documents.layout import Format, Layout
from engine.tables.capacity import CapacityTable

if TYPE_CHECKING:
    from engine.calibration.result import Calibration

_USUAL = Layout()


def render_table(
    source: "Calibration | CapacityTable",
    format: Format,
    layout: Layout = _USUAL,
    *,
    name: str = "",
    warnings: Sequence[str] = (),
) -> bytes:
    """`name` and `warnings` are for a bare table; a calibration has its own."""
    from api.documents.edition import Edition

    edition = Edition(source, layout, name, warnings)
    match format:
        case "csv":
            from api.documents.formats.delimited import write_csv

            return write_csv(edition.records())
        case "json":
            return edition.json()
        case "xlsx":
            from api.documents.formats.workbook import write_workbook

            return write_workbook(edition.document(), edition.records(), records_first=True)
        case "pdf":
            from api.documents.formats.pdf import write_pdf

            return write_pdf(edition.document())
