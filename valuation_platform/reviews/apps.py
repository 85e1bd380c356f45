from django.apps import AppConfig


class ReviewsConfig(AppConfig):
    name = "valuation_platform.reviews"

    def ready(self) -> None:
        from valuation_platform.jobs.running import register  # noqa: PLC0415 - models load first
        from valuation_platform.reviews.comparing import COMPARISONS  # noqa: PLC0415
        from valuation_platform.reviews.moves import MOVES  # noqa: PLC0415

        register(COMPARISONS)
        register(MOVES)
