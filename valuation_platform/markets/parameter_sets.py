"""Named pricing parameters. An edit adds a version, and old runs keep theirs."""

from django.db import IntegrityError

from pricing_engine import Parameters, write_parameters
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged
from valuation_platform.markets.models import ParameterSet, ParameterVersion
from valuation_platform.web.records import EditConflictError, sha256


def save_parameters(parameter_set: ParameterSet, parameters: Parameters, author: User, based_on: int = 0) -> None:
    """`based_on` is the version that the editor started from, or 0 for a new set."""
    xml = write_parameters(parameters).decode()
    try:
        with logged(author, parameter_set):
            parameter_set.save()
            if not based_on or parameter_set.current.parameters != parameters:
                ParameterVersion.objects.create(
                    parameter_set=parameter_set, number=based_on + 1, xml=xml, sha256=sha256(xml), author=author
                )
    except IntegrityError:
        raise EditConflictError(
            "Someone else saved this set while you were editing. Look at it in another tab; saving again replaces "
            "their version with yours, and keeps both."
        ) from None


def usual_parameter_set() -> ParameterSet:
    """The oldest in use. A migration supplies the first."""
    return ParameterSet.objects.earliest("archived", "pk")
