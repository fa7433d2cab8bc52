"""Fields whose every cell is known, to play campaigns on: a raster, or realisations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ...engine.arrays import Array, significant
from ...engine.decision.summary import Summariser
from ...engine.domain.grid import Grid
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
from ..findings.blocks import Bullets, Facts, Findings, Sections
from ..findings.results import Reported
from ..findings.study_sections import kriged_report, study_sections
from ..findings.tail_table import Answers
from ..site.domain import Domain
from ..site.site import Site
from ..site.survey import Survey
from ..site.words import Words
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
    seed: int

    @classmethod
    def of(
        cls,
        survey: Survey | None,
        site_model: AnyRaster | None,
        model: AnyModel,
        count: int,
        seed: int,
        load: Callable[[Survey], Site],
        progress: Progress,
        refitted: bool = False,
    ) -> ReferenceFields:
        """Return the raster, or so many realisations. Campaigns may have the model ``refitted``."""
        if site_model is not None:
            raster = RasterFile.of(site_model)
            site, values = _raster_site(survey or Survey(), raster, load)
            site.domain.note_grid()
            model = _raster_model(site, values, raster.name, model, refitted, progress)
            return cls(site, model, values[None], None, seed)
        if survey is None or (survey.samples is None and survey.area is None):
            raise InputError("Give SAMPLES to simulate the site from, or a raster as SITE_MODEL.")
        study = Study.of(site := load(survey), model, progress.part(0, 0.6))
        if count * (cells := len(site.domain.grid)) > _MOST_VALUES:
            raise InputError(
                f"{count} simulated sites of {cells:,} cells need too much memory. "
                "Use a larger CELL_SIZE, or fewer sites."
            )
        keeper = Summariser(site.criteria.direction, None, csr_matrix((0, cells)), True)
        jobs = study.realisations(keeper, count, seed, None, progress.part(0.6, 1))
        values = np.concatenate([kept for _, kept in jobs]).astype(float)
        return cls(site, study.fit.model, values, study, seed)

    def with_tails_of(self, other: RandomField) -> Array:
        """Return the values under a random field that differs from the study's in its tails."""
        if self.study is None:
            return self.values
        found, domain, own = np.empty(self.values.shape), self.site.domain, self.study.random_field
        for job in simulation_jobs(own, domain.grid, domain.cells, len(found), self.seed):
            rows, at = slice(job.first, job.first + job.count), own.members.index(job.member)
            scores = job.member.transform.forward(self.values[rows])
            found[rows] = other.members[at].transform.inverse(scores)
        return found

    def check_transformable(self) -> None:
        """Refuse a raster whose values the model's transform cannot take."""
        if self.study is None and not self.model.transform.takes(self.values).all():
            found = f"the SITE_MODEL goes down to {typed(self.values.min())}"
            raise untransformable(self.model.transform, found)

    def sections(
        self, *assumptions: str, answers: Answers | None = None, how: str = ""
    ) -> Sections:
        """Return what a report says of these fields, after the workflow's ``assumptions``."""
        domain, study = self.site.domain, self.study
        size = domain.lengths.length(domain.grid.size)
        support = f"A sample reads one cell of {size}, which stands for the sample support."
        if study is None:
            facts = {
                "Known raster": self.site.words.name,
                "Cells": len(domain.grid),
                "Model": self.model.in_words(domain.lengths),
            }
            return {"Site": [Facts(facts)], "Assumptions": [Bullets([*assumptions, support])]}
        return study_sections(study, *assumptions, support, answers=answers, how=how)

    def report(
        self, title: str, lead: str, sections: Sections, method: str, *cited: str
    ) -> Findings:
        if self.study is None:
            return Findings(title, lead, sections, method, [*cited, sources.KRIGING])
        return kriged_report(self.study, title, lead, sections, method, *cited)


@dataclass(frozen=True)
class CampaignsResult(Reported):
    """The result of campaigns that were played on reference fields."""

    reference: ReferenceFields

    @property
    def _words(self) -> Words:
        return self.reference.site.words

    @property
    def _domain(self) -> Domain:
        return self.reference.site.domain


def _raster_model(
    site: Site, values: Array, name: str, model: AnyModel, refitted: bool, progress: Progress
) -> Model:
    """Return the saved model in the raster's unit, or one that is fitted to some of its cells."""
    if isinstance(model, Model):
        model = in_unit_of(site, model, values)
    else:
        model = model or ModelSettings()
        if model.transform == "log" and values.min() <= 0:
            raise untransformable(Log(), f"'{name}' goes down to {typed(values.min())}")
        site.log.warn_unused(
            "the SITE_MODEL is known",
            MODEL_DRAWS=model.model_draws and not refitted,
            UPPER_TAIL=model.upper_tail != "auto" and not refitted,
        )
        cells = _spread_cells(site.domain.grid)
        if model.transform != "none" and values.min() <= 0 < values[cells].min():
            cells = np.append(cells, values.argmin())  # Or the fit might choose logarithms.
        samples = Samples.detected(site.domain.cells[cells], values[cells])
        certain = replace(model, model_draws=0, upper_tail="auto")
        model = fit_model(samples, certain, progress, site.log).model
    check_dimensions(site, model)
    site.log.warn_unused("the SITE_MODEL is known", READINGS=site.readings.batches)
    site.log.note(f"Model: {model.in_words(site.domain.lengths)}.")
    return model


def _raster_site(
    survey: Survey, raster: RasterFile, load: Callable[[Survey], Site]
) -> tuple[Site, Array]:
    """Return the site, cut to where the raster has values, and those values."""
    extent, pixels = raster.outline()
    area = extent if survey.area is None else survey.area
    site = load(replace(survey, area=area, field=survey.field or raster.name))
    if survey.cell_size is None:
        covered = layer_area(extent, site.domain.frame, site.log)[0].area
        pixel = significant(np.sqrt(covered / pixels), 6)
        coarsest = np.sqrt(site.domain.area.area / _MOST_CELLS)
        size = pixel if pixel >= coarsest else round_size(coarsest, upward=True)
        site = site.with_domain(cell_size=size)
    domain = site.domain
    values = raster.at(domain.grid.centres, domain.frame, site.log, smooth=False)
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"The SITE_MODEL '{raster.name}' has no value in the area. Check its CRS.")
    if known.all():
        return site, values
    if survey.area is not None:
        site.log.warn(f"SITE_MODEL has no value in {np.sum(~known):,} cells, which are left out.")
    cut = site.with_domain(outline=outline(domain.grid, known, domain.area))
    return cut, values[domain.grid.nearest(cut.domain.grid.centres)]


def _spread_cells(grid: Grid) -> Array:
    """Return cells spread over the site, some with a neighbour that tells the nugget."""
    rng = np.random.default_rng(0)
    strata = cell_strata(grid.centres, grid.areas, grid.size, min(_CELLS_FITTED, len(grid)))
    cells = np.array([rng.choice(stratum) for stratum in strata])
    return np.union1d(cells, np.minimum(cells[::5] + 1, len(grid) - 1))
