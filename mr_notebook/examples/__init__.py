"""Small named instances, each of which teaches one thing."""

from mr_notebook.examples.generated import hamlet, kiosk, lockers, mixed, towns, village
from mr_notebook.examples.streets import helsinki, helsinki_map

__all__ = ["hamlet", "helsinki", "helsinki_map", "kiosk", "lockers", "mixed", "towns", "village"]

INSTANCES = ("hamlet", "village", "kiosk", "mixed", "towns", "lockers", "helsinki")
"""Those that return an instance."""
