from typing import Any, ClassVar

from django.contrib.auth.models import AbstractUser, UserManager
from django.db import models

from valuation_platform.web.formats import yes_or_no


class Role(models.TextChoices):
    ADMIN = "admin", "Admin"
    AUDITOR = "auditor", "Auditor"
    RISK = "risk", "Risk user"
    CLIENT = "client", "Client's own user"


class Users(UserManager["User"]):
    def create_superuser(
        self, username: str, email: str | None = None, password: str | None = None, **more: Any
    ) -> "User":
        return super().create_superuser(username, email, password, role=Role.ADMIN, **more)


class User(AbstractUser):
    change_kind = "rights"

    role = models.CharField(max_length=10, choices=Role, default=Role.AUDITOR)
    clients = models.ManyToManyField("portfolios.Client", related_name="users", blank=True)
    is_demo = models.BooleanField(default=False)
    """Its password is the one that the demo printed."""
    reset_mailed_at = models.DateTimeField(null=True)

    objects: ClassVar[Users] = Users()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_demo &= vars(self).get("_password") is None
        super().save(*args, **kwargs)

    @property
    def logged_name(self) -> str:
        return f"User {self}"

    def as_logged(self) -> dict[str, str]:
        return {
            "Username": self.username,
            "Name": self.get_full_name(),
            "Email": self.email,
            "Role": self.get_role_display(),
            "May sign in": yes_or_no(self.is_active),
            "Clients": "; ".join(map(str, self.clients.all())),
        }

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def can_book(self) -> bool:
        """Whether the user changes and values the clients that they see."""
        return self.role in (Role.ADMIN, Role.AUDITOR)

    @property
    def sees_every_client(self) -> bool:
        return self.role in (Role.ADMIN, Role.RISK)

    @property
    def sees_markets(self) -> bool:
        return self.role in (Role.ADMIN, Role.AUDITOR, Role.RISK)
