from django.apps import AppConfig


class ValuationsConfig(AppConfig):
    name = "valuation_platform.valuations"

    def ready(self) -> None:
        from valuation_platform.jobs.running import register  # noqa: PLC0415 - models load first
        from valuation_platform.valuations.checks import CHECKS  # noqa: PLC0415
        from valuation_platform.valuations.chunks import CHUNKS  # noqa: PLC0415

        register(CHUNKS)
        register(CHECKS)
