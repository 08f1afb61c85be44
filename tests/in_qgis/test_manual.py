"""The pages that the Help buttons open."""

import re
from html import unescape
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

from faultgrid.algorithms.toolbox import guides_of
from faultgrid.ui.manual import pages


def file_of(url):
    return Path(QUrl(url).toLocalFile())


def files_reached(start):
    """Follow the links and pictures from a URL as a browser would. Each must be there."""
    reached, pending = set(), [QUrl(start)]
    while pending:
        url = pending.pop()
        path = file_of(url)
        assert path.is_file(), url
        if path not in reached and path.suffix == ".html":
            targets = re.findall(r'(?:href|src)="(.*?)"', path.read_text(encoding="utf-8"))
            pending += filter(QUrl.isLocalFile, (url.resolved(QUrl(unescape(x))) for x in targets))
        reached.add(path)
    return reached


def tool(tool_id):
    return QgsApplication.processingRegistry().algorithmById(f"faultgrid:{tool_id}")


def test_each_tool_has_a_page_with_its_parameters_and_guides():
    for each in QgsApplication.processingRegistry().providerById("faultgrid").algorithms():
        url = QUrl(each.helpUrl())
        assert not url.hasFragment(), "Windows would drop it"
        page = unescape(file_of(url).read_text(encoding="utf-8"))
        assert f"<h1>{each.displayName()}</h1>" in page
        for parameter in each.parameterDefinitions():
            assert parameter.help() in page
            assert f"<code>{parameter.name()}" in page
        assert [name for name in guides_of(each.name()) if f"/{name}.html" not in page] == []


def test_a_profile_with_spaces_and_accents_is_used(monkeypatch, tmp_path):
    profile = tmp_path / "José #1 100%"
    monkeypatch.setattr(pages.QgsApplication, "qgisSettingsDirPath", lambda: str(profile))
    assert profile / "faultgrid-manual/docs/faults.html" in files_reached(tool("rbffa").helpUrl())


def test_a_profile_that_cannot_be_written_is_passed_over(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(pages.QgsApplication, "qgisSettingsDirPath", lambda: f"{tmp_path}/file")
    assert file_of(tool("rbffa").helpUrl()).is_file()
    monkeypatch.setattr(pages.QgsProcessingUtils, "tempFolder", lambda: f"{tmp_path}/file")
    assert tool("rbffa").helpUrl() == ""
