"""Run the main job on the Meuse example through qgis_process, and draw the result."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

from .package import ROOT
from .profile import Profile

EXAMPLE = ROOT / "resources" / "example"
FOLDER = ROOT / "build" / "demo"


def draw(profile: Profile) -> None:
    """With QGIS's own renderer, in the plugin's styles."""
    os.environ.update(profile.environment)
    sys.path.insert(0, str(profile.plugins))
    from infill.plugin.example import example_layers, examples
    from infill.processing_algorithms.scaffold.styles import Look, apply_style
    from qgis.core import (
        QgsApplication,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
        QgsRasterLayer,
        QgsVectorLayer,
    )
    from qgis.PyQt.QtCore import QSize

    application = QgsApplication([], False)
    application.initQgis()
    points, chance = (
        QgsVectorLayer(str(FOLDER / "next.gpkg")),
        QgsRasterLayer(str(FOLDER / "p.tif")),
    )
    apply_style(points, Look("plan"))
    apply_style(chance, Look("chance"))
    samples, area, river = example_layers(EXAMPLE, examples()["meuse"])
    settings = QgsMapSettings()
    settings.setLayers([points, samples, area, chance, river])
    settings.setDestinationCrs(area.crs())
    settings.setOutputSize(QSize(900, 1100))
    settings.setExtent(area.extent().buffered(200))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(FOLDER / "map.png"))
    del job, settings, points, chance, samples, area, river
    application.exitQgis()


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch)).with_checkout()
        results = profile.run(
            "findexceedance",
            SAMPLES=EXAMPLE / "meuse_samples.gpkg",
            FIELD="zinc",
            AREA=EXAMPLE / "meuse_area.gpkg",
            THRESHOLD=2500,
            COUNT=10,
            OUTPUT=FOLDER / "next.gpkg",
            PROBABILITY=FOLDER / "p.tif",
            VARIANCE=FOLDER / "v.tif",
            REPORT=FOLDER / "report.html",
        )
        draw(profile)
    print(
        f"The chance that one of 10 new samples has zinc over 2,500 ppm is {results['SCORE']:.2f}."
    )
    for label, name in (
        ("Points", "OUTPUT"),
        ("Chance", "PROBABILITY"),
        ("Variance", "VARIANCE"),
        ("Report", "REPORT"),
    ):
        print(f"{label:9}{results[name]}")
    print(f"{'Map':9}{FOLDER / 'map.png'}")


if __name__ == "__main__":
    main()
