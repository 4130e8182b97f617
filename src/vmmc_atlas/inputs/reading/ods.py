"""ODS cells that the library would misread: errors as blanks or zeros, and 15% as 0.15."""

import io
import re
import zipfile

from vmmc_atlas.inputs.reading.files import ZIP
from vmmc_atlas.inputs.reading.numbers import percent_text

_SUSPECT = re.compile(
    rb'<table:table-cell( [^>]*(?:table:formula=|value-type="(?:error|percentage)")[^>]*)(?<!/)>'
    rb"(.*?)</table:table-cell>",
    re.DOTALL,
)


def with_cells_as_shown(content: bytes) -> bytes:
    """The workbook with such cells turned into text. Other formats come back as they are."""
    if not content.startswith(ZIP):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return content
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                part = archive.read(name)
                copy.writestr(name, _SUSPECT.sub(_as_text, part) if name == "content.xml" else part)
    return buffer.getvalue()


def _as_text(cell: re.Match[bytes]) -> bytes:
    attributes, body = cell.groups()
    share = re.search(rb'office:value="([^"]+)"', attributes)
    if error := re.search(rb"<text:p>(#[A-Z][^<]*|Err:[0-9]+)</text:p>\s*$", body):
        text = b"#" + error[1].removeprefix(b"#")
    elif b'value-type="error"' in attributes:  # worded in the program's own language
        text = b"#ERROR"
    elif share and b'value-type="percentage"' in attributes:
        text = percent_text(float(share[1])).encode()
    else:
        return cell[0]
    extent = b"".join(re.findall(rb' table:number-[a-z-]+="[0-9]+"', attributes))
    plain = b'<table:table-cell%s office:value-type="string"><text:p>%s</text:p></table:table-cell>'
    return plain % (extent, text)
