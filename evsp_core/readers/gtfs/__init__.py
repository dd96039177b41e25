"""GTFS feeds: what they offer (`survey`), and one service day of them (`day.read_day`)."""

from evsp_core.readers.gtfs.overview import FeedSurvey, survey
from evsp_core.readers.gtfs.routes import mode_name

__all__ = ["FeedSurvey", "mode_name", "survey"]
