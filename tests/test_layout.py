"""The rules of CONTRIBUTING.md that import-linter cannot hold."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "app" / "metercast"
MODULES = sorted(PACKAGE.rglob("*.py"))


def test_no_folder_has_more_than_25_modules():
    sizes = Counter(path.parent.relative_to(PACKAGE).as_posix() for path in MODULES)
    assert {folder for folder, size in sizes.items() if size > 25} <= {"api", "pages"}


def test_no_two_unrelated_classes_share_a_name():
    statements = (each for path in MODULES for each in ast.parse(path.read_text("utf-8")).body)
    names = Counter(each.name.lstrip("_") for each in statements if isinstance(each, ast.ClassDef))
    # Each of these is a public class, and the REST API's schema for the same thing.
    assert {name for name, count in names.items() if count > 1} == {"DayTotal", "Driver", "Place"}


def test_the_source_files_that_the_contributors_pages_name_exist():
    pages = (ROOT / "CONTRIBUTING.md", ROOT / "docs" / "architecture.md")
    text = "".join(page.read_text("utf-8") for page in pages)
    paths = re.findall(r"`([a-z_]+/[a-z_/]*(?:\.py)?)`", text)
    assert len(paths) > 20
    assert [
        path for path in paths if not (PACKAGE / path).exists() and not (ROOT / path).exists()
    ] == []
