"""Rebuilds the reports of any folder that dispatchlab wrote, from the folder's own tables."""

from pathlib import Path

from reports.folder import REPORT_FILES, check_writable, writing_folder
from reports.pages.audit import audit_document
from reports.pages.document import Document
from reports.pages.run import run_document
from reports.reading import read_case, read_json, read_result
from reports.writing import write_reports


def rebuild_reports(folder: Path) -> list[Path]:
    document = document_of(folder)
    check_writable(folder, REPORT_FILES)
    with writing_folder(folder, update=True) as staged:
        write_reports(document, staged)
    return [folder / name for name in REPORT_FILES]


def add_reports(staged: Path) -> None:
    """Write the reports into a folder that is being filled and has all its other files."""
    write_reports(document_of(staged), staged)


def document_of(folder: Path) -> Document:
    if (folder / "audit.json").is_file():
        return audit_document(read_case(folder), read_json(folder / "audit.json"))
    return run_document(read_result(folder))
