"""The pages of the manual, as test parameters."""

import pytest

from tests.support.shell_examples import ROOT

PAGES = sorted([ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")])


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=name_of)
