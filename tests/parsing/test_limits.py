"""Small files that would take all the memory, or hours."""

import io
import zipfile

import pytest

from metercast.domain.errors import TooLargeError
from tests.parsing.making import Known, iso, named, read

ONE = '<table:table-cell office:value-type="float" office:value="1"/>'


def row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def empty(count):
    return f'<table:table-cell table:number-columns-repeated="{count}"/>'


def open_document(*rows):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", '<manifest:manifest xmlns:manifest="m"/>')
        archive.writestr(
            "content.xml",
            '<office:spreadsheet xmlns:office="o" xmlns:table="t"><table:table table:name="a">'
            f"{''.join(rows)}</table:table></office:spreadsheet>",
        )
    return packed.getvalue()


@pytest.mark.parametrize(
    "content",
    **named(
        far_cell=open_document(row(ONE), row(empty(1), 10**6), row(empty(30) + ONE)),
        repeated_rows=open_document(row(ONE * 30, 10**6)),
        wide_page="<table>" + "<tr><td colspan=999><td colspan=999><td>1" * 13_000,
        endless_cell="<table><tr><td>" + "text<br>" * 5000,
        many_meters="<feed xmlns='http://naesb.org/espi'>"
        + "<entry><MeterReading/></entry>" * 2001
        + "</feed>",
    ),
)
def test_it_is_refused(content):
    with pytest.raises(TooLargeError):
        read(content)


def test_the_empty_rest_of_a_sheet_does_not_count():
    def texts(*cells):
        filled = (f'office:value-type="string" office:string-value="{cell}"' for cell in cells)
        return row("".join(f"<table:table-cell {each}/>" for each in filled) + empty(16_382))

    known = Known(days=1, minutes=60)
    rows = [texts("Start", "kWh"), *(texts(iso(r.start), r.use) for r in known.rows)]
    known.check(open_document(*rows, row(empty(16_384), 1_048_000)))
