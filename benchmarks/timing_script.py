"""A Processing script that runs an algorithm several times inside qgis_process, and times each."""

import json
import re
import sys
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)


class Timing(QgsProcessingAlgorithm):
    """It reads job.json in the current folder, and writes times.json there."""

    def name(self):
        return "timing"

    def displayName(self):
        return "Timing"

    def createInstance(self):
        return Timing()

    def initAlgorithm(self, configuration=None):
        pass

    def processAlgorithm(self, parameters, context, feedback):
        job = json.loads(Path("job.json").read_text())
        for library in job["without"]:
            if library in sys.modules:
                raise QgsProcessingException(f"{library} is imported already.")
            sys.modules[library] = None
        seconds = []
        for _ in range(job["repeats"]):
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(job["algorithm"])
            usual = {
                output.name(): QgsProcessing.TEMPORARY_OUTPUT
                for output in algorithm.destinationParameterDefinitions()
                if job["usual_outputs"] and output.createByDefault()
            }
            log, start = QgsProcessingFeedback(), time.perf_counter()
            if not algorithm.run({**usual, **job["parameters"]}, QgsProcessingContext(), log)[1]:
                raise QgsProcessingException(log.textLog())
            seconds.append(time.perf_counter() - start)
        peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
        Path("times.json").write_text(json.dumps([seconds, int(peak) / 1024]))
        return {}
