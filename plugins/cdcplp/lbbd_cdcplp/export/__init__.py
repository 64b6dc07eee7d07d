"""A checked plan as a table or a picture."""

from lbbd_cdcplp.export.dispatch import export_plan, export_result

__all__ = ["export_plan", "export_result"]
