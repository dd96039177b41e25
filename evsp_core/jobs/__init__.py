"""Long runs in a process of their own, which the app talks to through a folder."""

from evsp_core.jobs.job import Job, start_worker
from evsp_core.jobs.messages import Axes, Kind, Outcome, Request

__all__ = ["Axes", "Job", "Kind", "Outcome", "Request", "start_worker"]
