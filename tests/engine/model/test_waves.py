import numpy as np
import pytest
from infill.engine.model.covariance import Covariance
from infill.engine.normal import even_uniforms


@pytest.mark.parametrize(
    ("shape", "smoothness"),
    [
        *((shape, None) for shape in ("spherical", "exponential", "gaussian", "spectral")),
        *(("matern", smoothness) for smoothness in (0.2, 1.5)),
        *(("powered_exponential", power) for power in (0.5, 1.5, 2)),
    ],
)
def test_the_waves_have_each_shapes_spectrum(shape, smoothness):
    scales = ((0.1, 0.3), (1.2, 0.7))
    prior = Covariance(shape, 0, 1, 1, smoothness, scales=scales * (shape == "spectral"))
    shares = even_uniforms(50_000, 3, np.random.default_rng(0))
    lengths = prior.decay.shape.wave_numbers(shares, prior.decay.parameter)
    lags = np.array([0.01, 0.1, 0.3, 0.7, 1.2])
    found = np.sinc(np.outer(lags, lengths) / np.pi).mean(axis=1)
    np.testing.assert_allclose(found, prior.structured(lags), atol=3e-3)
