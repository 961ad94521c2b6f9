import re

from tests.docs.pages import PAGES, for_each, name_of
from tests.support.shell_examples import ROOT


def prose_of(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from headings: lower case, no punctuation, and hyphens for spaces."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    targets = re.findall(r"\]\(([^)\s]+)", prose_of(page))
    return [target for target in targets if not re.match(r"\w+:", target)]


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


def broken_links(page):
    return [link for link in relative_links(page) if not resolves(page, link)]


@for_each(PAGES)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    linked = {link.partition("#")[0] for link in relative_links(ROOT / "README.md")}
    assert set(map(name_of, PAGES)) - linked == {"README.md"}


def test_a_wrong_link_is_found(tmp_path):
    (tmp_path / "other.md").write_text("## The `auto` model's speed\n```sh\n# A comment\n```\n")
    page = tmp_path / "page.md"
    right = ["other.md", "other.md#the-auto-models-speed", "#top", "https://example.org/lost.md"]
    wrong = ["lost.md", "other.md#top", "other.md#a-comment", "#bottom"]
    page.write_text("# Top\n" + " ".join(f"[text]({link})" for link in right + wrong))
    assert broken_links(page) == wrong
