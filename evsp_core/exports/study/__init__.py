"""The study file: a timetable with its scenarios and plans, as one zip of plain data. docs/exports.md describes it."""

from evsp_core.exports.study.layout import FORMAT, Case, Study
from evsp_core.exports.study.reading import is_study, read_study
from evsp_core.exports.study.writing import study_zip

__all__ = ["FORMAT", "Case", "Study", "is_study", "read_study", "study_zip"]
