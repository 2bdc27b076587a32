"""The bound that each kind of certificate proves. Nothing in a certificate is taken on trust."""

from mr_notebook.bounds import exhaustive
from mr_notebook.bounds.details import require
from mr_notebook.bounds.terms import MARGIN, Roads, whole_up
from mr_notebook.model import checks
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.earliest import earliest_bound
from mr_notebook.model.instance import Instance

_KINDS = {
    "sum": ("earliest", "stamps", "exhaustive", "walks", "routes", "loads", "sparse"),
    "max": ("earliest", "guess", "exhaustive", "deadline", "routes", "tree", "sparse-deadline"),
}


def recompute(instance: Instance, certificate: Certificate, objective: str, service: str) -> float:
    """A lower bound that is valid whatever the certificate holds."""
    kind = checks.choice(certificate.kind, f"For the objective {objective}, its kind", _KINDS[objective])
    if kind == "earliest":
        return earliest_bound(instance, objective)
    if kind in ("stamps", "guess"):
        from mr_notebook.paper.recheck import recheck

        return recheck(instance, certificate)
    require(instance.fits_tables or kind.startswith("sparse"), "is too large for that kind")
    if kind == "exhaustive":
        bound = _exhaustive(Roads(instance, service), certificate.bound, objective)
    else:
        bound = _priced(instance, certificate, objective, service)
    return whole_up(instance, objective, bound)


def _exhaustive(roads: Roads, claimed: float, objective: str) -> float:
    require(exhaustive.suits(roads.instance), "is too large for an exhaustive proof")
    try:
        return exhaustive.optimum(roads, objective, max(claimed, 0.0) * (1 + 1e-7))[0] * (1 - MARGIN)
    except exhaustive.TooLargeError:
        return 0.0


def _priced(instance: Instance, certificate: Certificate, objective: str, service: str) -> float:
    from mr_notebook.bounds import deadlines, loads, proofs, sparse, trees, walks

    if certificate.kind == "routes":
        return proofs.recheck(Roads(instance, service), certificate.details, objective)
    recheck = {
        "walks": walks.recheck,
        "loads": loads.recheck,
        "deadline": deadlines.recheck,
        "sparse": sparse.recheck,
        "sparse-deadline": sparse.recheck_deadline,
        "tree": trees.recheck,
    }
    return recheck[certificate.kind](instance, certificate, service)
