from django.db import models
from django.utils import timezone


class Job(models.Model):
    """A piece of background work. Each concrete kind registers a `Handler`."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    OPEN_STATES = (State.WAITING, State.RUNNING)

    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    """When the sweeper steps in: the end of a running job's lease, or the time to send a waiting one again."""

    class Meta:
        abstract = True

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN_STATES


class Ticket(models.Model):
    """Stands beside each open job, of whatever kind."""

    label = models.CharField(max_length=100)
    job_id = models.PositiveBigIntegerField()
    queued_at = models.DateTimeField(default=timezone.now)
    share_done = models.FloatField(default=0.0)
    is_bulk = models.BooleanField(default=False, db_default=False)
    """It was sent among many, and lets the others go first."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["label", "job_id"], name="one_ticket_a_job")]

    def __str__(self) -> str:
        return f"{self.label} {self.job_id}"


class Pulse(models.Model):
    """When the sweeper, or the embedded worker, was last known to be at work."""

    SWEEPER, EMBEDDED_WORKER = "sweeper", "embedded worker"

    name = models.CharField(max_length=20, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    @classmethod
    def beat(cls, name: str) -> None:
        cls(name=name, seen_at=timezone.now()).save()
