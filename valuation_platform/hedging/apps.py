from django.apps import AppConfig


class HedgingConfig(AppConfig):
    name = "valuation_platform.hedging"

    def ready(self) -> None:
        from valuation_platform.hedging import back_tests, hedges  # noqa: PLC0415 - models load first
        from valuation_platform.studies.kinds import register_kind  # noqa: PLC0415

        register_kind(hedges.Hedges())
        register_kind(back_tests.BackTests())
