import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from infill.engine import products

LAYOUTS = {
    "rows": lambda m: m,
    "columns": np.asfortranarray,
    "part of a wider": lambda m: np.hstack([m, m])[:, : m.shape[1]],
    "every second": lambda m: np.repeat(m, 2, axis=1)[:, ::2],
    "backwards": lambda m: m[::-1].copy()[::-1],
    "repeated": lambda m: np.broadcast_to(m[:1], m.shape),
    "single": lambda m: m.astype(np.float32),
}
layouts = st.sampled_from(list(LAYOUTS.values()))


@settings(max_examples=300)
@given(st.tuples(*[st.sampled_from([1, 2, 7])] * 3), layouts, layouts, st.booleans())
def test_the_direct_product_equals_the_sum_of_products(sizes, first, second, into_part):
    (rows, inner, columns), rng = sizes, np.random.default_rng(0)
    left, right = first(rng.random((rows, inner))), second(rng.random((inner, columns)))
    wider = np.full((rows, columns + 2), np.nan)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(products, "cblas_is_displaced", lambda: True)
        patch.setattr(products, "_SMALL", 0)
        patch.setattr(np, "matmul", None)
        found = products.product(left, right, wider[:, 1:-1] if into_part else None)
    np.testing.assert_allclose(found, (left[:, :, None] * right).sum(axis=1), rtol=1e-6)
    assert np.isnan(wider).sum() == wider.size - into_part * found.size


@given(st.tuples(*[st.sampled_from([1, 2, 7])] * 3), layouts, layouts, st.booleans())
def test_a_product_is_added_in_place(sizes, first, second, by_columns):
    (rows, inner, columns), rng = sizes, np.random.default_rng(0)
    left, right = first(rng.random((rows, inner))), second(rng.random((inner, columns)))
    total = np.ones((rows, columns), order="F" if by_columns else "C")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(products, "_SMALL", 0)
        products.add_product(total, left, right, -2)
    np.testing.assert_allclose(total, 1 - 2 * (left[:, :, None] * right).sum(axis=1), atol=1e-5)


def test_a_triangular_product_spans_its_strips():
    rng = np.random.default_rng(0)
    rows, lower = rng.random((5, 200)), np.tril(rng.random((200, 200)))
    np.testing.assert_allclose(products.triangular_product(rows, lower), rows @ lower.T)


@pytest.mark.parametrize("shift", [1, -3], ids=["positive", "indefinite"])
def test_a_system_is_solved_even_if_it_proves_indefinite(shift):
    rng = np.random.default_rng(0)
    root, rows = rng.normal(size=(9, 9)), rng.normal(size=(2, 9))
    matrix = root @ root.T + shift * np.eye(9)
    np.testing.assert_allclose(products.solve_positive(matrix.copy(), rows) @ matrix, rows)


@pytest.mark.parametrize("size", [5, 120], ids=["through scipy", "directly"])
def test_factors_and_solutions_equal_numpys_and_leave_the_columns_alone(size):
    root = np.random.default_rng(0).normal(size=(size, size))
    matrix, columns = root @ root.T + np.eye(size), np.asfortranarray(root.copy())
    factor = products.cholesky(matrix.copy(order="F"))
    np.testing.assert_allclose(factor, np.linalg.cholesky(matrix), atol=1e-10)
    np.testing.assert_allclose(factor @ products.solve_lower(factor, columns), root, atol=1e-10)
    np.testing.assert_array_equal(columns, root)
    inverse = products.inverse_of_lower(factor.copy(order="F"))
    np.testing.assert_allclose(inverse @ factor, np.eye(size), atol=1e-10)
    assert products.cholesky(-matrix) is None
