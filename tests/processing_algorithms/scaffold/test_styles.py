"""Results as they load: their names and their styles."""

import gc

import numpy as np
import pytest
from infill import workflows
from infill.geodata.colours import DECISIONS
from infill.processing_algorithms.scaffold import styles
from infill.processing_algorithms.scaffold.outputs import RasterOutput
from infill.workflows.shared.map_colours import colouring
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject

from tests.qgis_runs import AREA, JOBS, SAMPLES, algorithm, run

pytestmark = pytest.mark.usefixtures("qgis")


def loaded(name, *outputs):
    """As a dialog leaves it, with every result still to be styled."""
    targets = {
        key: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        for key in outputs
    }
    done = run(name, **targets)
    gc.collect()
    return done


def styled(done, output):
    details, layer = (
        done.context.layerToLoadOnCompletionDetails(done.results[output]),
        done.layer(output),
    )
    details.postProcessor().postProcessLayer(layer, done.context, done.log)
    return details.name, layer


def test_layers_are_named_and_styled_in_a_batch():
    for done in [loaded("delineate", "OUTPUT", "PROBABILITY", "VARIANCE") for _ in range(2)]:
        (_, points), (name, chance) = styled(done, "OUTPUT"), styled(done, "PROBABILITY")
        assert points.labelsEnabled() and points.labeling().settings().fieldName == "id"
        assert name == "Chance of z above 25"
        assert (chance.renderer().classificationMin(), chance.renderer().classificationMax()) == (
            0,
            1,
        )
        assert "model scale" in styled(done, "VARIANCE")[0]
        assert not done.log.warnings


@pytest.mark.parametrize("name", [name for name in JOBS if name != "estimatemean"])
def test_every_map_layer_takes_its_style(name):
    drawn = [
        o for o in algorithm(name).outputs if isinstance(o, RasterOutput) or getattr(o, "style", "")
    ]
    kinds = [output for output in drawn if "SURPRISE" not in output.name]
    done = loaded(name, *(output.name for output in kinds))
    for output in kinds:
        if output.name in done.results:
            styled(done, output.name)
    assert not done.said("without its style")


def test_a_failure_to_style_keeps_the_result(monkeypatch):
    done = loaded("delineate", "OUTPUT")
    monkeypatch.setitem(styles._VECTORS, "plan", lambda layer: 1 / 0)
    assert styled(done, "OUTPUT")[1].featureCount() == 2
    assert done.said("without its style")


@pytest.mark.parametrize("output", ["PREDICTION", "PROBABILITY", "VARIANCE"])
def test_a_raster_has_the_same_colours_in_qgis_as_on_paper(output):
    renderer = styled(_kept := loaded("krige", output), output)[1].renderer()
    survey = workflows.Survey(SAMPLES, "z", AREA, 10)
    result = workflows.krige(survey, workflows.Limit(25), workflows.ModelSettings(model_draws=0))
    raster = getattr(result, output.lower())
    paper = colouring(raster)
    for value in np.nanquantile(raster.values, [0.05, 0.5, 0.9, 1]):
        on_screen = renderer.shader().shade(float(value))[1:4]
        np.testing.assert_allclose(
            on_screen, paper["cmap"](paper["norm"](value), bytes=True)[:3], atol=4
        )


def test_the_decision_loads_with_a_colour_for_each_word():
    done = loaded("krige", "DECISION")
    categories = styled(done, "DECISION")[1].renderer().categories()
    assert {kind.value(): kind.symbol().color().name() for kind in categories} == DECISIONS
    assert sum(done.results[name] for name in ("TO_TREAT", "UNDECIDED", "CLEAN")) == pytest.approx(
        10_000
    )
