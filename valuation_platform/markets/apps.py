from django.apps import AppConfig


class MarketsConfig(AppConfig):
    name = "valuation_platform.markets"

    def ready(self) -> None:
        from valuation_platform.jobs.running import register  # noqa: PLC0415 - models load first
        from valuation_platform.markets.curves import CURVE_SETS  # noqa: PLC0415

        register(CURVE_SETS)
