"""A client's stored credit curves and netting sets."""

from tests.support.credit import credit_curve, netting_set
from valuation_platform.credit.models import CreditCurve, NettingSet


def credit_bodies(name):
    """What the API takes, by the last part of its address."""
    return {
        "credit-curves": {"counterparty": name, "source": name, "terms": credit_curve().model_dump(mode="json")},
        "netting-sets": {"terms": netting_set(name=name, counterparty=name).model_dump(mode="json")},
    }


def credit_rows(client, counterparty):
    curve, terms = (body["terms"] for body in credit_bodies(counterparty).values())
    return {
        "credit-curves": CreditCurve.objects.create(client=client, counterparty=counterparty, content=curve),
        "netting-sets": NettingSet.objects.create(client=client, content=terms),
    }
