from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "valuation_platform.studies"

    def ready(self) -> None:
        from valuation_platform.jobs.running import register  # noqa: PLC0415 - models load first
        from valuation_platform.studies.working import PARTS  # noqa: PLC0415

        register(PARTS)
