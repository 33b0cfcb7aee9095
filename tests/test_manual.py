import re

import pytest

from facecar.settings import SETTINGS
from tests.interface import interface


@pytest.fixture
def pages(pytestconfig):
    root = pytestconfig.rootpath
    return {page: page.read_text("utf-8") for page in (root / "README.md", *(root / "docs").glob("*.md"))}


def anchors(text):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall("^#+ (.*)", text, re.M)}


def test_every_link_leads_somewhere_and_the_readme_to_every_page(pages, pytestconfig):
    links = [
        (page, (page.parent / file).resolve() if file else page, anchor)
        for page, text in pages.items()
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text)
    ]
    assert [one for one in links if not one[1].exists() or (one[2] and one[2] not in anchors(pages[one[1]]))] == []
    readme = pytestconfig.rootpath / "README.md"
    assert set(pages) - {target for page, target, _ in links if page == readme} == {readme}


def test_every_command_and_option_that_it_shows_exists(pages):
    known = {name: {one["name"] for one in own} for name, own in interface().items()}
    shown = [
        one
        for text in pages.values()
        for one in re.findall(r"(?:^|`)(facecar [a-z]+)( [^#`\n]*--[^#`\n]*)", text, re.M)
    ]
    assert len(shown) > 30
    assert [one for one in shown if not set(re.findall(r"--[a-z]+", one[1])) <= known[one[0]]] == []


@pytest.mark.parametrize("paradigm", SETTINGS)
def test_each_paradigm_has_a_page_of_the_same_shape(pages, pytestconfig, paradigm):
    assert {"in-the-lab", "the-analysis"} <= anchors(pages[pytestconfig.rootpath / "docs" / f"{paradigm}.md"])
