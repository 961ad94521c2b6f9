import gzip
import io
import zipfile
from datetime import timedelta

import openpyxl
import pytest
import xlwt

from metercast.domain.errors import TooLargeError, UnreadableFileError
from metercast.domain.site import make_site
from metercast.parsing import limits
from tests.parsing.making import Known, assert_hours, comma, iso, named, read

KNOWN = Known()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def naive(moment):
    return moment.replace(tzinfo=None)


def sheet_of(rows):
    return [["Start", "kWh"], *([naive(row.start), row.use] for row in rows)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = KNOWN.tidy().replace("Energy (kWh)", "Küche (m³)").replace("\n", newline)
    assert KNOWN.check(text.encode(encoding)).pick().name == "Küche (m³)"


@pytest.mark.parametrize(
    ("name", "encoding", "country"), [("Zużycie", "cp1250", "PL"), ("Потребление", "cp1251", "BG")]
)
def test_the_countrys_code_page(name, encoding, country):
    data = KNOWN.tidy().replace("Energy", name).encode(encoding)
    assert read(data, make_site("Europe/Berlin", country)).pick().name == f"{name} (kWh)"


@pytest.mark.parametrize(
    "written",
    [
        "{};{}",
        "{}\t{}",
        "| {} | {} |",
        '"{}","{}"',
        '{}, "{}"',
        '="{}";="{}";',
        "{}   {}",
        '"{};{}"',
    ],
)
def test_separators_and_quotes(written):
    header = written.format("Time", "kWh")
    KNOWN.check(KNOWN.text(header, lambda r: written.format(f"{r.start:%FT%R}", comma(r.use))))


def test_a_note_of_several_lines():
    KNOWN.check(KNOWN.text("Time,kWh,Note", lambda r: f'{iso(r.start)},{r.use},"one,\n""two"""'))


def test_a_quote_that_is_never_closed_hides_no_rows_in_silence():
    with pytest.raises(UnreadableFileError, match="Line 26 opens a quotation mark"):
        read(KNOWN.tidy().replace("2025-01-20 06:00,", '2025-01-20 06:00,"'))


def test_gzip_and_zip():
    KNOWN.check(gzip.compress(KNOWN.tidy().encode()))
    files = {
        "read me.txt": "Thank you.",
        "__MACOSX/._a": b"\0\5",
        "a.gz": gzip.compress(KNOWN.tidy().encode()),
    }
    assert "read me.txt" in KNOWN.check(zipped(files)).skipped[0]


def test_a_zip_of_daily_files_is_one_series():
    known = Known("2025-02-03")

    def text(rows):
        return known.text("Time,kWh", lambda r: f"{r.start:%d/%m/%Y %R},{r.total}", rows)

    export = read(zipped({f"{day}.csv": text(rows) for day, rows in known.days.items()}))
    assert_hours(export.pick().hourly, known.hourly[:-1])


def test_a_file_or_a_sheet_for_each_meter():
    other = Known(seed=1)
    for data in (
        zipped({"Hall.csv": KNOWN.tidy(), "Gym.csv": other.tidy()}),
        workbook(Hall=sheet_of(KNOWN.rows), Gym=sheet_of(other.rows)),
    ):
        assert_hours(read(data).pick("Hall").hourly, KNOWN.hourly)
        assert_hours(read(data).pick("Gym").hourly, other.hourly)


@pytest.mark.parametrize(
    "sheets",
    **named(
        after_notes={"Notes": [["Prepared by", "Facilities"]], "Data": sheet_of(KNOWN.rows)},
        a_sheet_a_day={f"Day{day.day}": sheet_of(rows) for day, rows in KNOWN.days.items()},
        date_and_time_cells={
            "Data": [
                ["Date", "Time", "kWh"],
                *([r.start.date(), r.start.time(), r.use] for r in KNOWN.rows),
            ]
        },
        times_to_24={
            "Data": [
                ["Date", "Time", "kWh"],
                *([r.start.date(), timedelta(minutes=15 * r.period), r.use] for r in KNOWN.rows),
            ]
        },
        a_row_a_day={
            "Data": [
                ["kWh"],
                ["Date", *(row.start.time() for row in KNOWN.rows[:96])],
                *([day, *(row.use for row in rows)] for day, rows in KNOWN.days.items()),
            ]
        },
        numbers_as_text={
            "Data": [["Time", "kWh"], *([iso(r.start), comma(r.use)] for r in KNOWN.rows)]
        },
        lines_in_one_column={"Data": [[line] for line in KNOWN.tidy().splitlines()]},
    ),
)
def test_workbooks(sheets):
    KNOWN.check(workbook(**sheets))


def test_a_workbooks_numbers_have_no_thousands_marks():
    rows = [["Time", "kWh"], ["2025-01-20 00:00", 1.234], ["2025-01-20 01:00", 987]]
    assert list(read(workbook(Data=rows)).pick().hourly) == [1.234, 987]


def test_an_opendocument_sheet():
    def cell(kind, attribute, value):
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    rows = [cell("string", "string-value", "Time") + cell("string", "string-value", "kWh")]
    rows += [
        cell("date", "date-value", naive(r.start).isoformat()) + cell("float", "value", r.use)
        for r in KNOWN.rows
    ]
    content = (
        '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
        'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body>'
        '<office:spreadsheet><table:table table:name="Data">'
        + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        + "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    KNOWN.check(zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content}))


@pytest.mark.parametrize(
    ("start", "row"),
    **named(
        html=("<html><table>", "<tr><td>{}</td><td><b>{}</b></td></tr>"),
        excel_2003=(
            '<?xml version="1.0"?><Workbook>',
            "<Row><Cell><Data>{}</Data></Cell><Cell><Data>{}</Data></Cell></Row>",
        ),
    ),
)
def test_markup_that_poses_as_a_workbook(start, row):
    KNOWN.check(
        KNOWN.text(start + row.format("Time", "kWh"), lambda r: row.format(iso(r.start), r.use))
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    **named(
        empty=(b"", "empty"),
        pdf=(b"%PDF-1.7\n1 0 obj", "PDF.*Ask the utility"),
        zipped_pdf=(zipped({"bill.pdf": b"%PDF-1.7"}), "PDF"),
        picture=(b"\x89PNG\r\n", "picture"),
        binary=(bytes(range(256)), "neither text"),
        json=(b'{"error": "Log in"}', "JSON"),
        login_page=(b"<!DOCTYPE html><html><body>Log in</body></html>", "web page"),
        header_only=(b"Time,kWh\n", "No rows"),
        times_only=(b"Time\n2025-01-20 00:00\n2025-01-20 01:00\n", "no column of numbers"),
        one_row=(b"Time,kWh\n2025-01-20 00:00,1\n", "single reading"),
        cut_gzip=(gzip.compress(KNOWN.tidy().encode())[:-20], "damaged"),
        cut_workbook=(workbook(Data=sheet_of(KNOWN.rows))[:-50], "damaged"),
        false_xls=(b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ),
)
def test_a_file_without_readings_names_the_cause(data, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(data)


@pytest.mark.parametrize("newline", ["\n", "\r"])
@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("MAX_FILE_BYTES", 100),
        ("MAX_UNPACKED_BYTES", 3000),
        ("MAX_ROWS", 100),
        ("MAX_COLUMNS", 1),
        ("MAX_CELLS", 500),
        ("MAX_CELL_CHARACTERS", 12),
        ("MAX_SERIES", 0),
        ("MAX_YEARS", 0),
    ],
)
def test_each_limit_is_enforced(monkeypatch, limit, value, newline):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLargeError, match=f"limit of {value:,} "):
        read(gzip.compress(KNOWN.tidy().replace("\n", newline).encode()))


def test_an_archive_of_filler_is_refused_before_it_fills_the_memory():
    with pytest.raises(TooLargeError, match="times its own size"):
        read(gzip.compress(bytes(2**24)) * 200)


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ALL1000000"] = 1
    buffer = io.BytesIO()
    book.save(buffer)
    with pytest.raises(TooLargeError, match="cells in a sheet"):
        read(buffer.getvalue())


def test_one_name_in_two_spellings_is_one_meter():
    spellings = ["Café 1".encode(), "Cafe\u0301\xa01".encode(), "Café 1".encode("cp1252")]
    lines = [
        spellings[at % 3] + f",{iso(r.start)},{r.use}".encode() for at, r in enumerate(KNOWN.rows)
    ]
    assert KNOWN.check(b"\n".join([b"Meter,Time,kWh", *lines])).pick().name == "Café 1"


def test_an_excel_97_workbook():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, as_time = book.add_sheet("Data"), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for line, (start, use) in enumerate(sheet_of(KNOWN.rows)):
        sheet.write(line, 0, start, as_time)
        sheet.write(line, 1, use)
    book.save(buffer)
    KNOWN.check(buffer.getvalue())


def test_a_name_in_the_countrys_code_page():
    known = Known(site=make_site("Asia/Shanghai", "CN"))
    text = known.text("Start,Meter,kWh", lambda r: f"{iso(r.start)},办公楼,{r.use}")
    assert known.check(text.encode("gbk")).pick().name == "办公楼"
