from helpers import close

from calshield.paper.claims import CLOSE, Claim, claims


def test_only_the_three_inhibition_ratios_differ():
    found = claims()
    differing = [claim.what for claim in found if claim.verdict == "differs"]
    assert len(differing) == 3 and all(what.startswith("Inhibition ratio") for what in differing)
    computed = {claim.what: claim.computed for claim in found}
    assert computed["Free PO4 in serum, lowest"] == close(3.65, 2e-3)
    assert computed["Fetuin-A in serum, highest"] == close(19.6, 2e-3)
    assert computed["Monomer in the Heiss assays"] == close(3.1e-5, 0.02)
    assert [claim.basis.split()[0] for claim in found[-2:]] == ["fitted:", "predicted;"]


def test_the_verdict_follows_from_the_tolerance():
    verdicts = [Claim("", 10, value, "", CLOSE, "").verdict for value in (8.9, 9.1, 10.9, 11.1)]
    assert verdicts == ["differs", "agrees", "agrees", "differs"]
