"""Spot rates from par yields or forward rates. Terms are in years, and rates are fractions."""

from __future__ import annotations

from bisect import bisect_left
from decimal import Context, Decimal, localcontext

from ledger.intake.files.grids import BadValue

Curve = dict[Decimal, Decimal]  # rates by term

_WORKING = Context(prec=20)
_DECIMALS = 10


def from_par_yields(yields: Curve, coupons_a_year: int) -> Curve:
    """Bootstrap: a bond that pays its par yield is worth its face value, which fixes each discount factor in turn.

    Yields are interpolated in a straight line to each coupon's date. A bill that is repaid by the first coupon's date
    pays nothing before, so its yield is a spot rate already.
    """
    if not coupons_a_year:
        raise BadValue("par yields cannot compound continuously. Give the compounding at which coupons are paid")
    terms = sorted(yields)
    with localcontext(_WORKING):
        spots = {term: yields[term] for term in terms if term * coupons_a_year <= 1}
        annuity = Decimal(0)  # the value of 1 on each earlier coupon's date
        at_coupons: Curve = {}
        last_coupon = int((terms[-1] * coupons_a_year).to_integral_value("ROUND_CEILING"))
        for number in range(1, last_coupon + 1):
            term = Decimal(number) / coupons_a_year
            coupon = _interpolated(yields, terms, term) / coupons_a_year
            discount_factor = (1 - coupon * annuity) / (1 + coupon)
            if discount_factor <= 0:
                raise BadValue(f"the par yields give no spot rate at {term} years. Check that they are par yields")
            annuity += discount_factor
            at_coupons[term] = _spot(discount_factor, term, coupons_a_year)
        coupon_terms = sorted(at_coupons)
        for term in (*terms, *(term for term in coupon_terms if terms[0] < term < terms[-1])):
            if term not in spots:
                spots[round(term, 6)] = round(_interpolated(at_coupons, coupon_terms, term), _DECIMALS)
    return spots


def from_forward_rates(forwards: Curve, times_a_year: int) -> Curve:
    """Each forward rate runs from the term before it, or from now, to its own term."""
    spots: Curve = {}
    with localcontext(_WORKING):
        log_growth, start = Decimal(0), Decimal(0)
        for term, rate in sorted(forwards.items()):
            if term <= 0:
                raise BadValue("a forward rate's term is the end of its period, so it must be above zero")
            log_growth += (term - start) * (times_a_year * (1 + rate / times_a_year).ln() if times_a_year else rate)
            spots[term] = round(_spot((-log_growth).exp(), term, times_a_year), _DECIMALS)
            start = term
    return spots


def _spot(discount_factor: Decimal, term: Decimal, times_a_year: int) -> Decimal:
    continuous = -discount_factor.ln() / term
    return times_a_year * ((continuous / times_a_year).exp() - 1) if times_a_year else continuous


def _interpolated(curve: Curve, terms: list[Decimal], term: Decimal) -> Decimal:
    """In a straight line between terms, and flat beyond them."""
    position = bisect_left(terms, term)
    if position in (0, len(terms)):
        return curve[terms[min(position, len(terms) - 1)]]
    before, after = terms[position - 1], terms[position]
    return curve[before] + (curve[after] - curve[before]) * (term - before) / (after - before)
