"""Fields whose every cell is known, to play campaigns on: a raster, or realisations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ...engine.arrays import Array
from ...engine.decision.summary import Summariser
from ...engine.errors import InputError
from ...engine.layout.strata import cell_strata
from ...engine.model.fit import fit_model
from ...engine.model.model import Model, ModelSettings
from ...engine.model.random_field import RandomField
from ...engine.model.samples import Samples
from ...engine.model.simulation import simulation_jobs
from ...engine.model.transforms import Log
from ...engine.progress import Progress
from ...engine.wording import typed
from ...geodata.grid import outline, round_size
from ...geodata.rasters import AnyRaster, RasterFile
from ...geodata.shape_layers import layer_area
from ..depth.depth_checks import check_dimensions
from ..findings import sources
from ..findings.blocks import Bullets, Facts, Report, Sections
from ..findings.study_sections import kriged_report, study_sections
from ..findings.tail_table import Answers
from ..site.site import Site
from ..site.survey import Survey
from ..study.model_checks import untransformable
from ..study.model_units import in_unit_of
from ..study.study import AnyModel, Study

#: A finer raster is thinned to about this many cells, unless a cell size is given.
_MOST_CELLS = 250_000
_CELLS_FITTED = 400
#: Cells of all the simulated sites together, which take 16 bytes each on the way.
_MOST_VALUES = 200_000_000


@dataclass(frozen=True)
class ReferenceFields:
    """The truth that campaigns are played on.

    Attributes:
        values: (fields, cells), in the data's units.
        study: What they were simulated from; None for a known raster.
    """

    site: Site
    model: Model
    values: Array
    study: Study | None

    @classmethod
    def of(
        cls,
        survey: Survey | None,
        site_model: AnyRaster | None,
        model: AnyModel,
        *,
        count: int,
        seed: int,
        load: Callable[[Survey], Site],
        progress: Progress,
        refitted: bool = False,
    ) -> ReferenceFields:
        """``refitted`` says that the campaigns fit models of their own, with the same settings."""
        if site_model is not None:
            raster = RasterFile.of(site_model)
            site, values = _raster_site(survey or Survey(), raster, load)
            return cls._known(site, values, raster, model, refitted, progress)
        if survey is None or (survey.samples is None and survey.area is None):
            raise InputError("Give SAMPLES to simulate the site from, or a raster as SITE_MODEL.")
        study = Study.of(load(survey), model, progress.part(0, 0.6))
        if count * len(study.site.grid) > _MOST_VALUES:
            raise InputError(
                f"{count} simulated sites of {len(study.site.grid):,} cells need too much memory. "
                "Use a larger CELL_SIZE, or fewer sites."
            )
        values = _simulated_values(study, count, seed, progress.part(0.6, 1))
        return cls(study.site, study.fit.model, values, study)

    def check_transformable(self) -> None:
        """For campaigns that put their results through the model's transform."""
        if self.study is None and not self.model.transform.takes(self.values).all():
            found = f"the SITE_MODEL goes down to {typed(self.values.min())}"
            raise untransformable(self.model.transform, found)

    def sections(
        self, *assumptions: str, answers: Answers | None = None, how: str = ""
    ) -> Sections:
        """What a report says of these fields, with the workflow's own ``assumptions``."""
        site, study = self.site, self.study
        support = (
            f"A sample reads one cell of {site.lengths.length(site.grid.size)}, which stands for "
            "the sample support."
        )
        if study is None:
            facts = {
                "Known raster": site.name,
                "Cells": len(site.grid),
                "Model": self.model.in_words(site.lengths),
            }
            return {"Site": [Facts(facts)], "Assumptions": [Bullets([*assumptions, support])]}
        return study_sections(study, *assumptions, support, answers=answers, how=how)

    def report(self, title: str, lead: str, sections: Sections, method: str, *cited: str) -> Report:
        if self.study is None:
            return Report(title, lead, sections, method, [*cited, sources.KRIGING])
        return kriged_report(self.study, title, lead, sections, method, *cited)

    @classmethod
    def _known(
        cls,
        site: Site,
        values: Array,
        raster: RasterFile,
        model: AnyModel,
        refitted: bool,
        progress: Progress,
    ) -> ReferenceFields:
        if isinstance(model, Model):
            model = in_unit_of(site, model, values)
        else:
            model = model or ModelSettings()
            if model.transform == "log" and values.min() <= 0:
                raise untransformable(Log(), f"'{raster.name}' goes down to {typed(values.min())}")
            site.log.warn_unused(
                "the SITE_MODEL is known",
                MODEL_DRAWS=model.model_draws and not refitted,
                UPPER_TAIL=model.upper_tail != "auto" and not refitted,
            )
            cells = _spread_cells(site)
            if model.transform != "none" and values.min() <= 0 < values[cells].min():
                cells = np.append(cells, values.argmin())  # Or the fit might choose logarithms.
            samples = Samples.detected(site.cells[cells], values[cells])
            certain = replace(model, model_draws=0, upper_tail="auto")
            model = fit_model(samples, certain, progress, site.log).model
        check_dimensions(site, model)
        site.log.warn_unused("the SITE_MODEL is known", READINGS=site.readings.batches)
        site.log.note(f"Model: {model.in_words(site.lengths)}.")
        return cls(site, model, values[None], None)


def with_other_tails(study: Study, values: Array, seed: int, random_field: RandomField) -> Array:
    """Simulated fields as they would be under a random field that differs in its tails alone."""
    found, site, members = np.empty(values.shape), study.site, study.random_field.members
    for job in simulation_jobs(study.random_field, site.grid, site.cells, len(values), seed):
        rows, other = slice(job.first, job.first + job.count), members.index(job.member)
        scores = job.member.transform.forward(values[rows])
        found[rows] = random_field.members[other].transform.inverse(scores)
    return found


def _simulated_values(study: Study, count: int, seed: int, progress: Progress) -> Array:
    """(count, cells), in the data's units."""
    keeper = Summariser(study.site.direction, None, csr_matrix((0, len(study.site.grid))), True)
    jobs = study.realisations(keeper, count, seed, None, progress)
    return np.concatenate([kept for _, kept in jobs]).astype(float)


def _raster_site(
    survey: Survey, raster: RasterFile, load: Callable[[Survey], Site]
) -> tuple[Site, Array]:
    """The site, cut to where the raster has values, and those values."""
    extent, pixels = raster.outline()
    area = extent if survey.area is None else survey.area
    site = load(replace(survey, area=area, field=survey.field or raster.name))
    if survey.cell_size is None:
        pixel = float(f"{np.sqrt(layer_area(extent, site.frame, site.log)[0].area / pixels):.6g}")
        coarsest = np.sqrt(site.area.area / _MOST_CELLS)
        size = pixel if pixel >= coarsest else round_size(coarsest, upward=True)
        site = site.with_domain(cell_size=size)
    values = raster.at(site.grid.centres, site.frame, site.log, smooth=False)
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"The SITE_MODEL '{raster.name}' has no value in the area. Check its CRS.")
    if known.all():
        return site, values
    if survey.area is not None:
        site.log.warn(f"SITE_MODEL has no value in {np.sum(~known):,} cells, which are left out.")
    cut = site.with_domain(outline=outline(site.grid, known, site.area))
    return cut, values[site.grid.nearest(cut.grid.centres)]


def _spread_cells(site: Site) -> Array:
    """Cells to fit a model to: spread over the site, some with a neighbour to tell the nugget."""
    grid, rng = site.grid, np.random.default_rng(0)
    strata = cell_strata(grid.centres, grid.areas, grid.size, min(_CELLS_FITTED, len(grid)))
    cells = np.array([rng.choice(stratum) for stratum in strata])
    return np.union1d(cells, np.minimum(cells[::5] + 1, len(grid) - 1))
