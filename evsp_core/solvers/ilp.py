from evsp_core.solvers.compact import CompactModel


def ilp(tracker, timelines, start):
    o = tracker.options
    CompactModel(tracker.net, o.reduction, o.seed).solve(tracker, tracker.seconds_left, cold=o.cold)
