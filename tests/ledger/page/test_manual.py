"""The manual, as the page serves it."""

import re

import pytest

from ledger.page.manual import FOLDER, HELP


@pytest.fixture
def empty(make, reader):
    return reader(make().path)


def test_help_on_a_screen_opens_its_own_part_of_the_manual(empty):
    assert '<a href="/manual/claims.md#triangles">Help</a>' in empty.text("/reports/claims-paid-held")
    assert '<a href="/manual/statements.md">Help</a>' in empty.text("/reports/position")
    assert '<a href="/manual/page.md">Help</a>' in empty.text("/journal")


def test_every_link_leads_to_a_page_and_a_heading_and_nothing_comes_from_elsewhere(empty):
    pages = {path.name: empty.text(f"/manual/{path.name}") for path in FOLDER.glob("*.md")}
    links = {("help", link) for link in HELP.values()}
    for name, html in pages.items():
        links |= {(name, link) for link in re.findall(r'<a href="([^"/:]+)"', html)}
        assert not re.search(r"<(script|[^>]* style=|(img|link) [^>]*//)", html), name
    for name, link in links:
        file, _, heading = link.partition("#")
        assert f'id="{heading or "content"}"' in pages.get(file or name, ""), (name, link)
    with empty.get("/manual/page.png") as picture:
        assert picture.data.startswith(b"\x89PNG")


@pytest.mark.parametrize("file", ["nothing.md", "..%2FREADME.md", "..%5CREADME.md", "index"])
def test_only_the_manuals_files_are_served(empty, file):
    assert "There is no page at this address." in empty.text(f"/manual/{file}", 404)
