"""The manual's Markdown as HTML."""

import re
from html import unescape

import pytest
from test_docs import anchors, each_page

from faultgrid.ui.manual.markdown import as_html


def html(markdown):
    return as_html(markdown, str.upper).replace("\n", "")


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("## The `rbf` tool", '<h2 id="the-rbf-tool">The <code>rbf</code> tool</h2>'),
        ("a < b & 2 * 3 * 4 &lt;", "<p>a &lt; b &amp; 2 * 3 * 4 &lt;</p>"),
        (
            "**`A`** *b* `*<c>*`",
            "<p><strong><code>A</code></strong> <em>b</em> <code>*&lt;c&gt;*</code></p>",
        ),
        ("[*a*](b.md#c) ![d](e)", '<p><a href="B.MD#C"><em>a</em></a> <img src="E" alt="d"></p>'),
        ("<!-- a\nb -->\n\nc \n2021. d", "<p>c 2021. d</p>"),
        ("```sh\n# a\n\n- <b>\n```\nc", "<pre># a- &lt;b&gt;</pre><p>c</p>"),
        ("a\n\n    *b*\n\n      c\nd", "<p>a</p><pre>*b*  c</pre><p>d</p>"),
        (
            "a\n- b \n  c\n  - d\n- e",
            "<p>a</p><ul><li><p>b c</p><ul><li><p>d</p></li></ul></li><li><p>e</p></li></ul>",
        ),
        (
            "2. a\n\n   ```\n   b\n   ```\n\n3. c",
            '<ol start="2"><li><p>a</p><pre>b</pre></li><li><p>c</p></li></ol>',
        ),
        ("> a", "<blockquote><p>a</p></blockquote>"),
        (
            "| a | |\n|---|--:|\n| `b\\|c` | d |",
            '<div class="table"><table><tr><th>a</th><th></th></tr>'
            "<tr><td><code>b|c</code></td><td>d</td></tr></table></div>",
        ),
    ],
)
def test_each_construction(markdown, expected):
    assert html(markdown) == expected


@each_page
def test_a_page_keeps_its_words_and_anchors_and_shows_no_markup(page):
    source = page.read_text(encoding="utf-8")
    converted = as_html(source, str)
    assert set(re.findall(r'<h\d id="(.*?)"', converted)) == anchors(page)
    unshown = r"(?s)<!--.*?-->|```\w*|!\[.*?\]\(.*?\)|(?<=\])\([^)\s]+\)"
    words = re.findall("[A-Za-z]", unescape(re.sub(unshown, "", source)))
    assert re.findall("[A-Za-z]", unescape(re.sub("<.*?>", "", converted, flags=re.S))) == words
    prose = re.sub(r"(?s)<(pre|code)>.*?</\1>", "", converted)
    assert re.findall(r".*(?:\*\*|`|\]\(|\|---|<p>#).*", prose) == []
