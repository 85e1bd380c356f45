"""The studies that value a run's trades in moved markets."""
