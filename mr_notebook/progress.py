"""The progress bar of a solve, in a terminal or a notebook."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mr_notebook.model.run import Progress

Callback = Callable[[Progress], object]


@contextmanager
def watched(callback: Callback | None, time_limit: float, show: bool) -> Iterator[Callback | None]:
    """The callback to give a run: the user's own, behind a bar if one is wanted."""
    if not show:
        yield callback
        return
    from tqdm.auto import tqdm

    timed = 0 < time_limit < math.inf
    layout = "{bar:20} {n:.0f}/{total:g} s {desc}" if timed else "{elapsed} {desc}"
    with tqdm(total=time_limit if timed else None, bar_format=layout, leave=False, miniters=0) as bar:

        def update(now: Progress) -> object:
            words = now.stage
            if 0 < now.value < math.inf:
                words = f"value {now.value:.7g}, at most {1 - now.lower_bound / now.value:.1%} from the best"
            bar.set_description_str(words, refresh=False)
            bar.update(max(0.0, min(now.seconds, time_limit) - bar.n))
            return callback(now) if callback else None

        yield update
