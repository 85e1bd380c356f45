from django.apps import AppConfig


class ScenariosConfig(AppConfig):
    name = "valuation_platform.scenarios"

    def ready(self) -> None:
        from valuation_platform.scenarios.kinds import historical, reverse, stated, value_at_risk  # noqa: PLC0415 - models load first
        from valuation_platform.studies.kinds import register_kind  # noqa: PLC0415

        register_kind(stated.StatedScenarios())
        register_kind(historical.HistoricalScenario())
        register_kind(reverse.ReverseStress())
        register_kind(value_at_risk.ValueAtRisk())
