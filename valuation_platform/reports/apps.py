from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "valuation_platform.reports"

    def ready(self) -> None:
        from valuation_platform.jobs.running import register  # noqa: PLC0415 - models load first
        from valuation_platform.reports.building import REPORTS  # noqa: PLC0415

        register(REPORTS)
