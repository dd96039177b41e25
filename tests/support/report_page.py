"""A report as its tags and its text."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

ODD = '</title><i a="b">&amp; {{ 7*7 }} ${x} 站'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.words = html, [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words.append(data)

    def pictures(self):
        found = map(ElementTree.fromstring, re.findall("<svg.*?</svg>", self.html, re.DOTALL))
        return {svg.get("aria-label"): svg for svg in found}
