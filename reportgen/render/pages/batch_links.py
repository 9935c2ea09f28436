"""The links from a batch's page to the overview and to its neighbours.

They are put into the finished page, so that a new batch costs its neighbour no rendering. A page
that gets none, such as a revision's, shows none.
"""

import re
from typing import NamedTuple
from urllib.parse import quote

from markupsafe import Markup

from reportgen.core.text import Language, Phrase, plain, tr

_SLOT = re.compile(rb"(?<=<!--batches-->).*?(?=<!--/batches-->)", re.DOTALL)  # in report.html


class Neighbour(NamedTuple):
    name: str
    folder: str


def batch_links(
    folder: str, earlier: Neighbour | None, later: Neighbour | None, language: Language
) -> str:
    """The links of the page in `folder`. The script hides them if the page has left that folder."""

    def link(path: str, relation: str, text: Phrase) -> Markup:
        said = plain(language.heading(text))
        return Markup('<a href="../{}" rel="{}">{}</a>').format(quote(path), relation, said)

    links = [link("index.html", "index", tr("All batches"))]
    if earlier:
        text = tr("Previous: {batch}", batch=earlier.name)
        links.append(link(f"{earlier.folder}/report.html", "prev", text))
    if later:
        text = tr("Next: {batch}", batch=later.name)
        links.append(link(f"{later.folder}/report.html", "next", text))
    return Markup('<p class="batches" data-folder="{}">{}</p>').format(
        folder, Markup(" ").join(links)
    )


def with_links(page: bytes, links: str) -> bytes:
    """The page with these links in place of any that it had."""
    return _SLOT.sub(lambda _: links.encode(), page, count=1)
