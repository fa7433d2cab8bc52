"""How time and memory grow with the job, and how soon one that is too large is refused."""

from infill import workflows
from infill.workflows import InputError, PlanSettings

from .measuring import heading, measured, row
from .speed import MODEL, kriging, large_survey, planning, simulating


def tenfold():
    """Each job, and the same with ten times as much of one thing."""
    heading("job", "seconds", "tenfold", "peak MB", "tenfold")
    jobs = {
        "krige 500 samples: 100,000 cells, then 1 million": (kriging, [500, 100_000, MODEL], 1),
        "krige 100,000 cells: 150 samples, then 1,500": (kriging, [150, 100_000, MODEL], 0),
        "krige 100,000 cells: 5,000 samples, then 50,000": (kriging, [5000, 100_000, MODEL], 0),
        "simulate 100,000 cells: 200 fields, then 2,000": (simulating, [200, 100_000, 200], 2),
        "delineate 20 points: 25,000 cells, then 250,000": (
            planning,
            ["delineate", 200, 25_000, 20],
            2,
        ),
        "delineate 20 points: 200 samples, then 2,000": (
            planning,
            ["delineate", 200, 25_000, 20],
            1,
        ),
        "delineate: 20 points, then 200": (planning, ["delineate", 200, 25_000, 20], 3),
    }
    for label, (prepare, sizes, grown) in jobs.items():
        small = measured(prepare, *sizes)
        sizes[grown] *= 10
        large = measured(prepare, *sizes)
        row(label, small[0], large[0], small[1], large[1])


def _refusing(kind):
    survey = large_survey(100, 30_000_000)
    many = survey.samples.iloc[[0] * 1_000_001]
    jobs = {
        "30 million cells": lambda: workflows.krige(survey),
        "1,000,001 samples": lambda: workflows.Survey(many, "z"),
        "10,001 points": lambda: PlanSettings(10_001),
    }

    def work():
        try:
            jobs[kind]()
        except InputError:
            return "refused"
        return "accepted"

    return work


def limits():
    """Input past the limits."""
    heading("input", "outcome", "seconds")
    for kind in ("30 million cells", "1,000,001 samples", "10,001 points"):
        seconds, _, outcome = measured(_refusing, kind)
        row(kind, outcome, seconds)


PARTS = (tenfold, limits)
