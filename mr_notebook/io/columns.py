"""What people call their columns and sheets."""

import re

# For each field, the earlier name wins when a table has several.
NAMES = {
    "id": "id clientid customerid vanid vehicleid name client customer repairman van vehicle driver "
    "locker store site label code ref objectid number no",
    "start": "start place startplace location node depot home",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "speed": "speed walkingspeed velocity pace",
    "weight": "weight priority importance",
    "role": "role kind type",
}
ROUTE_NAMES = {
    "repairman": "repairman van vehicle driver route",
    "place": "place meetingplace locker location site",
    "client": "client customer clientid customerid",
    "order": "order stop sequence seq position",
}
ROLES = {
    "clients": "client clients customer customers home homes",
    "repairmen": "repairman repairmen van vans vehicle vehicles depot depots driver drivers",
    "meeting_places": "meetingplace meetingplaces meeting meetingpoint meetingpoints locker lockers "
    "store stores kiosk kiosks site sites",
    "places": "place places spot spots",
    "distances": "distance distances matrix distancematrix times traveltimes",
    "client_distances": "clientdistances walking walkingdistances",
}
_SPEED_UNITS = {"kmh": "km/h", "kph": "km/h", "kmph": "km/h", "mph": "mph", "ms": "m/s", "mps": "m/s"}


def plain(name: object) -> str:
    """A name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def stem(name: object) -> str:
    """`plain`, and without a unit: "Speed (km/h)" and "speed_kmh" are both "speed"."""
    text = plain(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", str(name)[:200]))
    if text == "weight" != plain(name):
        return plain(name)  # a weight with a unit is a parcel's, not a priority
    return re.sub(rf"(?<=speed)({'|'.join(_SPEED_UNITS)})$|(?<=[a-z]{{3}})(deg|dd|wgs84)$", "", text)


def meaning(name: object, vocabulary: dict[str, str] = NAMES) -> str | None:
    """The field that a name usually stands for."""
    text = stem(name)
    return next((field for field, names in vocabulary.items() if text in names.split()), None)


def speed_unit(name: object) -> str | None:
    """The unit that a column of speeds states in its header."""
    return _SPEED_UNITS.get(plain(name).removeprefix(stem(name)))
