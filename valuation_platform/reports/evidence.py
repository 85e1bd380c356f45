"""A run as a bundle that `pricing-engine replay` values again."""

from collections.abc import Iterable
from typing import IO

from django.utils.text import get_valid_filename

from pricing_engine import write_parameters
from pricing_engine.audit import bundles
from pricing_engine.audit.replay import KEYS
from pricing_engine.formats.trade_xml import join_trades
from valuation_platform.reports import facts
from valuation_platform.reviews import schedules
from valuation_platform.reviews.models import Review
from valuation_platform.valuations.runs import xml_as_valued
from valuation_platform.valuations.stored_tables import csv_of


def write_evidence(target: IO[bytes], review: Review) -> None:
    run = review.run
    originals = run.snapshot.upload.files.filter(is_original=True).order_by("pk")
    files: dict[str, Iterable[bytes]] = {
        bundles.TRADES: [join_trades(xml_as_valued(run))],
        bundles.PARAMETERS: [write_parameters(run.parameter_version.parameters)],
        **{bundles.MARKET_FOLDER + name: [content] for name, content in run.market_state.files.items()},
        **{
            f"uploaded/{number}-{get_valid_filename('_' + file.name)[1:]}": [bytes(file.content)]
            for number, file in enumerate(originals, 1)
        },
        **{f"{bundles.RESULTS_FOLDER}{name}.csv": csv_of(run, name) for name in KEYS},
        "review/trades.csv": schedules.trades(run).as_csv(),
    }
    about = [*facts.subject(run), *facts.inputs(run), *facts.sign_off(review)]
    if comparison := facts.finished_comparison(review):
        files["review/comparison.csv"] = schedules.findings(comparison).as_csv()
        about += facts.thresholds(comparison)
    manifest = bundles.Manifest(
        format=bundles.FORMAT,
        date=run.date,
        currency=run.currency,
        versions=run.software,
        run={fact.title: fact.shown for fact in about} | {"Open points": facts.open_points(review)},
        sha256={},
    )
    bundles.write_bundle(target, manifest, files)
