"""A Processing script that runs an algorithm several times inside qgis_process, and times each."""

import json
import re
import resource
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
    """It reads job.json in the current folder, and writes times.json there.

    Beside its algorithm, parameters and number of runs, a job may have:
        without: Libraries that cannot be imported.
        usual_outputs: Whether to add those that the dialog makes unless it is told not to.
        refused_within: The megabytes of data that the process may add to its own. The job must
            then be refused, and the outcome is the message.
    """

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
        for library in job.get("without", ()):
            if library in sys.modules:
                raise QgsProcessingException(f"{library} is imported already.")
            sys.modules[library] = None
        if "refused_within" in job:
            most = int(_megabytes("VmData") + job["refused_within"]) << 20
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        seconds = []
        for _ in range(job["runs"]):
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(job["algorithm"])
            usual = {
                output.name(): QgsProcessing.TEMPORARY_OUTPUT
                for output in algorithm.destinationParameterDefinitions()
                if job.get("usual_outputs") and output.createByDefault()
            }
            log, start = QgsProcessingFeedback(), time.perf_counter()
            outcome, done = algorithm.run(
                {**usual, **job["parameters"]}, QgsProcessingContext(), log
            )
            seconds.append(time.perf_counter() - start)
            if done == ("refused_within" in job):
                raise QgsProcessingException(log.textLog() or "It was not refused.")
            if not done:
                outcome = log.textLog().strip().splitlines()[-1]
        times = [seconds, _megabytes("VmHWM"), outcome]
        Path("times.json").write_text(json.dumps(times, default=str))
        return {}


def _megabytes(name):
    return int(re.search(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
