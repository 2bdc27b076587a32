"""What an instance's numbers measure."""

from dataclasses import dataclass

from mr_notebook.model import checks

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}


@dataclass(frozen=True, slots=True)
class Units:
    """Units of distances, speeds and times. An instance without them has time = distance / speed.

    ``distance`` may be a unit of time, for a table of travel times. A speed on such a table is a
    pace: 1 travels as the table says and 2 twice as fast. ``client_distance`` is the unit of the
    clients' own network where it differs.
    """

    distance: str = "km"
    speed: str = "km/h"
    time: str = "min"
    client_distance: str | None = None

    def __post_init__(self) -> None:
        checks.choice(self.distance, "The unit of distance", [*METRES, *SECONDS])
        checks.choice(self.speed, "The unit of speed", METRES_PER_SECOND)
        checks.choice(self.time, "The unit of time", SECONDS)
        if self.client_distance is not None:
            checks.choice(self.client_distance, "The unit of the clients' distances", [*METRES, *SECONDS])

    def rate(self, *, clients: bool = False) -> float:
        """The distance covered in one unit of time at speed 1."""
        distance = (self.client_distance if clients else None) or self.distance
        if distance in SECONDS:
            return SECONDS[self.time] / SECONDS[distance]
        return METRES_PER_SECOND[self.speed] * SECONDS[self.time] / METRES[distance]
