"""FaultGrid: gridding and contouring across geological faults."""


def classFactory(iface: object) -> object:  # noqa: N802 (QGIS fixes the name)
    """Create the plugin. The import waits until here so that `faultgrid.core` needs no QGIS."""
    from .plugin.entry import FaultGridPlugin

    return FaultGridPlugin()
