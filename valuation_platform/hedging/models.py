from django.db import models

from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.records import Record


class Booking(Record):
    """A run's deltas are hedged once: a second hedge of them would open the risk again the other way."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="hedge_booking")
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    deal_ids = models.JSONField()

    def __str__(self) -> str:
        return f"Booking of study {self.study_id}"
