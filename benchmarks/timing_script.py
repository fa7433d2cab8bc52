"""A Processing script that runs an algorithm several times inside qgis_process, and times each."""

import json
import re
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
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
        name, job, repeats = json.loads(Path("job.json").read_text())
        seconds = []
        for _ in range(repeats):
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
            log, start = QgsProcessingFeedback(), time.perf_counter()
            if not algorithm.run(job, QgsProcessingContext(), log)[1]:
                raise QgsProcessingException(log.textLog())
            seconds.append(time.perf_counter() - start)
        peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
        Path("times.json").write_text(json.dumps([seconds, int(peak) / 1024]))
        return {}
