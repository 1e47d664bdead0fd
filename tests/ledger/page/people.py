"""Someone at the page, without a browser: they read its forms, fill them in and press their buttons."""

import io
import re
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

PASSWORD = "a few plain words"
MONTH_END = Path(__file__).parents[3] / "examples" / "month-end"


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html.partition("<main")[2].partition(">")[2] or html)).split())


class Forms(HTMLParser):
    """What each form of a page would send if nothing were changed, by its address."""

    def __init__(self, html):
        super().__init__()
        self.by_action, self._values, self._select = {}, {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._values = self.by_action[given["action"]] = {}
        elif tag == "input" and given.get("type") == "checkbox":
            self._values.update({given["name"]: "on"} if "checked" in given else {})
        elif tag == "input" and given.get("type") != "file":
            self._values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and self._select and ("selected" in given or self._select not in self._values):
            self._values[self._select] = given["value"]

    def handle_endtag(self, tag):
        self._select = None if tag == "select" else self._select


class Person:
    def __init__(self, app, name=None, password=PASSWORD):
        self.client, self.page = app.test_client(), None
        if name:
            self.open("/sign-in").send("/sign-in", name=name, password=password)

    @property
    def text(self):
        return words(self.page.text)

    @property
    def forms(self):
        return Forms(self.page.text).by_action

    def open(self, address):
        self.page = self.client.get(address, follow_redirects=True)
        while self.page.headers.get("Refresh") == "1":  # work in progress, whose page itself waits a while
            self.page = self.client.get(self.page.request.path, follow_redirects=True)
        return self

    def filled(self, action, **changes):
        """A value that is a list holds files: paths, or names with their text."""
        values = self.forms[action] | changes
        return {name: [*map(_upload, value)] if isinstance(value, list) else value for name, value in values.items()}

    def send(self, action, **changes):
        self.page = self.client.post(action, data=self.filled(action, **changes))
        return self.open(self.page.location) if self.page.location else self

    def address(self, text):
        return unescape(re.search(rf'<a href="([^"]*)"[^>]*>{re.escape(text)}</a>', self.page.text)[1])

    def click(self, text):
        return self.open(self.address(text))

    def download(self, text):
        with self.client.get(self.address(text)) as response:
            assert response.headers["Content-Disposition"].startswith("attachment"), words(response.text)
            return response.data

    def read_files(self, *files):
        return self.open("/import").send("/import/preview", files=list(files))

    def import_files(self, *files):
        assert "is kept" in self.read_files(*files).send("/import/keep").text, self.text

    def submit_close(self, through):
        return self.open("/close").send("/close/preview", through=through).send("/close/submit")


def _upload(file):
    name, content = (file.name, file.read_bytes()) if isinstance(file, Path) else (file[0], file[1].encode())
    return io.BytesIO(content), name
