"""One check of web pages, for the manual and for all that `cecdpop reproduce` writes."""

import re
from functools import cache
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup


def faults_of_pages(folder):
    """Links and anchors that lead nowhere, parts that need the network, and formulas left as LaTeX."""

    @cache
    def parsed(path):
        return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")

    @cache
    def anchors(path):
        return {unquote(tag["id"]) for tag in parsed(path).find_all(id=True)}

    faults = []
    for page in sorted(folder.resolve().rglob("*.html")):
        for tag in parsed(page).find_all(["a", "img", "link", "script"]):
            address = urlsplit(tag.get("href") or tag.get("src") or "")
            target = (page.parent / unquote(address.path)).resolve() if address.path else page
            if address.scheme or address.netloc:
                if address.scheme != "data" and (tag.name, address.scheme) != ("a", "https"):
                    faults.append((page.name, "needs the network", address.geturl()))
            elif not target.exists():
                faults.append((page.name, "leads nowhere", address.geturl()))
            elif address.fragment and unquote(address.fragment) not in anchors(target):
                faults.append((page.name, "has no such anchor", address.geturl()))
        for text in parsed(page).find_all(string=re.compile(r"\$[^$]+\$|\\[a-z]{3,}")):
            if not text.find_parent(["pre", "code", "script", "style"]):
                faults.append((page.name, "shows LaTeX", text[:80]))
    return faults
