from django.apps import AppConfig


class CreditConfig(AppConfig):
    name = "valuation_platform.credit"

    def ready(self) -> None:
        from valuation_platform.credit.study import CreditAdjustment  # noqa: PLC0415 - models load first
        from valuation_platform.studies.kinds import register_kind  # noqa: PLC0415

        register_kind(CreditAdjustment())
