"""Fresh random instances, so that no result rests on a named one."""

import numpy as np

import mr_notebook as mr

SHAPES = ("mixed", "lockers", "towns")


def fresh(shape: str, clients: int, repairmen: int, seed: int) -> mr.Instance:
    """An instance on a square of side 100, with a depot for each repairman and a home for each client.

    "mixed" spreads them evenly and adds a spare place for every five clients. "towns" gathers the same
    in four clusters. "lockers" allows handovers only at the depots and at one locker for every four clients.
    """
    if shape not in SHAPES:
        raise ValueError(f"shape is {shape!r}; choose from {', '.join(SHAPES)}.")
    rng = np.random.default_rng([seed, SHAPES.index(shape), clients, repairmen])
    depots = [f"depot{number}" for number in range(repairmen)]
    homes = [f"home{number}" for number in range(clients)]
    spares = [f"spot{number}" for number in range(clients // (4 if shape == "lockers" else 5))]
    names = depots + homes + spares
    points = rng.uniform(0, 100, (len(names), 2))
    if shape == "towns":
        points = rng.uniform(0, 100, (4, 2))[rng.integers(4, size=len(names))] + rng.normal(
            0, 7, points.shape
        )
    paces = [0.1, 0.2, 0.4] if shape == "lockers" else [0.0, 0.1, 0.1, 0.2, 0.4]
    return mr.Instance.from_points(
        dict(zip(names, points.round(2).tolist(), strict=True)),
        repairmen=[{"start": depot, "speed": rng.choice([0.75, 1.0, 1.25])} for depot in depots],
        clients=[{"start": home, "speed": rng.choice(paces)} for home in homes],
        meeting_places=depots + spares if shape == "lockers" else None,
        name=f"{shape}-{clients}-seed{seed}",
    )
