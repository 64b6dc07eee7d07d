"""Instances from files and to files, in every format that the plugin knows."""

from lbbd_cdcplp.formats.dispatch import read_instance, write_instance
from lbbd_cdcplp.formats.options import ReadOptions, VehicleOptions

__all__ = ["ReadOptions", "VehicleOptions", "read_instance", "write_instance"]
