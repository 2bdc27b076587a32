"""Lower bounds with certificates, and the check that computes them again."""

from mr_notebook.bounds.checking import Verdict, check

__all__ = ["Verdict", "check"]
