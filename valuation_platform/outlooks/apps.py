from django.apps import AppConfig


class OutlooksConfig(AppConfig):
    name = "valuation_platform.outlooks"

    def ready(self) -> None:
        from valuation_platform.outlooks import back_tests, outlooks  # noqa: PLC0415 - models load first
        from valuation_platform.studies.kinds import register_kind  # noqa: PLC0415

        register_kind(outlooks.MacroOutlook())
        register_kind(back_tests.VolatilityBackTest())
