"""The Python API: one function for each algorithm. It needs no QGIS.

GeoDataFrames go in and a typed result comes out. Rasters and reports are made when first read.
"""

from ..engine import libraries

# Before the first import that a library which is too old would break with an obscure error.
libraries.require(*libraries.FOR_EVERY_RUN)

# ruff: noqa: E402
from ..engine.decision.campaigns import Method
from ..engine.errors import CancelledError, InfillError, InputError, OutputError
from ..engine.model.limit import Limit
from ..engine.model.model import Model, ModelSettings
from ..geodata.rasters import Raster, RasterFile
from .cluster_sampling import adaptive_cluster
from .comparison import compare_plans
from .compositing import composites
from .delineation import delineate
from .exceedance import find_exceedance
from .extremes import find_extreme
from .first_samples import Ground, first_phase
from .fitting import fit_model, load_model
from .hot_spot_grids import hot_spot_grid
from .hot_spots import search_hot_spots
from .importing import import_samples
from .information import value_of_information
from .kriging import krige
from .mean_estimation import estimate_mean
from .planning import PlanResult, PlanSettings
from .rehearsal import rehearse
from .sample_counts import sample_count
from .simulation import simulate
from .survey import Survey
from .uncertainty import reduce_uncertainty

__all__ = [
    "CancelledError",
    "Ground",
    "InfillError",
    "InputError",
    "Limit",
    "Method",
    "Model",
    "ModelSettings",
    "OutputError",
    "PlanResult",
    "PlanSettings",
    "Raster",
    "RasterFile",
    "Survey",
    "adaptive_cluster",
    "compare_plans",
    "composites",
    "delineate",
    "estimate_mean",
    "find_exceedance",
    "find_extreme",
    "first_phase",
    "fit_model",
    "hot_spot_grid",
    "import_samples",
    "krige",
    "load_model",
    "reduce_uncertainty",
    "rehearse",
    "sample_count",
    "search_hot_spots",
    "simulate",
    "value_of_information",
]
