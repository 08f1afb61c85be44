"""Start real QGIS, with a profile of its own, and load the plugin as QGIS would."""

import gc
import os
import sys

import pytest
from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingContext, QgsProject
from qgis.PyQt import sip

import faultgrid


@pytest.fixture(scope="session", autouse=True)
def plugin(tmp_path_factory):
    profile = str(tmp_path_factory.mktemp("profile"))
    os.environ.update(
        QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_CONFIG_HOME=profile
    )
    os.environ.update(LC_ALL="C.UTF-8", LANGUAGE="en")  # the tests read English messages
    application = QgsApplication([], True, profile)
    application.initQgis()
    sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
    from processing.core.Processing import Processing

    Processing.initialize()
    loaded = faultgrid.classFactory(None)
    loaded.initGui()
    yield loaded
    loaded.unload()
    # The inputs of a refused run stay alive, and closing their files after QGIS has gone crashes.
    for kind in (QgsProcessingContext, QgsMapLayer):
        for holder in [each for each in gc.get_objects() if issubclass(type(each), kind)]:
            if not sip.isdeleted(holder) and sip.ispyowned(holder):
                sip.delete(holder)
    application.exitQgis()


@pytest.fixture(autouse=True)
def project(plugin):
    yield QgsProject.instance()
    QgsProject.instance().clear()
