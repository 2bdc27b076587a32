"""`evaluate` lives in `mr_notebook.checking`."""

from mr_notebook.checking.evaluate import TOLERANCE, Evaluation, evaluate

__all__ = ["TOLERANCE", "Evaluation", "evaluate"]
