import sys

import numpy as np
import pytest

import poissonsym as ps
import verify
from poissonsym import catalog, plot
from poissonsym.plot import _leaves
from tests.support import R2, R3

so3 = catalog.so(3)


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("agg")
    module = pytest.importorskip("matplotlib.pyplot")
    yield module
    for number in module.get_fignums():
        module.figure(number).canvas.draw()
    module.close("all")


@pytest.fixture
def painted(pyplot, monkeypatch):
    """The triangles of each leaf that is drawn."""
    surfaces, paint = [], _leaves._paint
    monkeypatch.setattr(
        _leaves, "_paint", lambda ax, s, cmap: (surfaces.extend(s), paint(ax, s, cmap))
    )
    return surfaces


def area(triangles):
    sides = triangles[:, 1:] - triangles[:, :1]
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2


def test_arrows_point_along_the_field_and_are_coloured_by_its_size(pyplot):
    ax = pyplot.subplots()[1]
    field = ps.Multivector(R2, {(1,): "-a*x2/x1", (2,): 3})
    assert plot.vector_field(field, points=[[1, 2], [0, 1]], params={"a": 2}, ax=ax) is ax
    (arrows,) = ax.collections
    assert arrows.get_array().tolist() == [5] and np.allclose(arrows.U / arrows.V, -4 / 3)


def test_fields_in_space_and_the_zero_field(pyplot):
    assert len(plot.vector_field(so3.hamiltonian_field("x3"), resolution=2).collections) == 1
    assert not plot.vector_field(so3.modular_field()).collections


@pytest.mark.parametrize(("cutaway", "share"), [(False, 1), (True, 3 / 4)])
def test_level_sets_are_spheres(painted, cutaway, share):
    plot.leaves(so3, levels=[0.25, 0.81], cutaway=cutaway)
    for triangles, radius in zip(painted, (0.5, 0.9), strict=True):
        assert np.allclose(np.linalg.norm(triangles, axis=2), radius, atol=0.005)
        assert area(triangles) == pytest.approx(share * 4 * np.pi * radius**2, rel=0.01)


def test_a_pole_of_a_casimir_is_not_drawn_as_a_leaf(painted):
    plot.leaves(catalog.bianchi("V"), casimir="x1/x2", levels=[1], cutaway=False, resolution=30)
    far = painted[0][abs(painted[0][..., 0]).min(axis=1) > 0.3]
    assert len(far) and np.allclose(far[..., 0], far[..., 1], atol=0.02)


def test_leaves_without_a_casimir_follow_the_flow(painted):
    plot.leaves(catalog.bianchi("VII_h", "1/4"))
    assert len(painted) == 8
    for triangles in painted:
        # The pages are the logarithmic spirals on which angle - log(radius) is constant.
        z = triangles[..., 0] + 1j * triangles[..., 1]
        z = z[abs(z) > 0.2]
        phase = z / abs(z) * np.exp(-1j * np.log(abs(z)))
        assert abs(phase - phase[0]).max() < 0.01 and area(triangles) > 2
        assert abs(triangles).max() <= 1 + 1e-9


def test_the_rank_drops_on_a_curve_between_grid_points(pyplot):
    ax = plot.rank(ps.PoissonStructure(R3, {(1, 3): "x1^2 + x3^2 - x2"}), plane=(1, 3), at={2: 0.4})
    values = ax.images[0].get_array()
    radius = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, 201)] * 2))
    assert set(np.unique(values)) == {0, 2} and (values == 0).sum() > 300
    assert abs(radius[values == 0] - 0.4**0.5).max() < 0.01


def test_residuals_of_a_report_and_of_a_field(pyplot):
    broken = so3.bivector + {(1, 2): "Max(x1, 0)^2"}
    for check in (verify.jacobi(broken, seed=0), ps.schouten(broken, broken)):
        values = plot.residual(check, (-1, 1.01), resolution=20).images[0].get_array()
        assert values[:, 10:].min() > values[:, :10].max()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: plot.vector_field(so3.bivector), "vector field"),
        (lambda: plot.leaves(catalog.se(3)), "R³"),
        (lambda: plot.leaves(so3, casimir="x1"), "not a Casimir"),
        (lambda: plot.leaves(so3, (1, 0)), "box"),
        (lambda: plot.rank(so3, plane=(1, 1)), "different"),
        (lambda: plot.rank(so3.bivector), "PoissonStructure"),
        (lambda: plot.residual(3), "report"),
    ],
)
def test_bad_input_opens_no_figure(pyplot, action, message):
    with pytest.raises(ps.PoissonError, match=message):
        action()
    assert not pyplot.get_fignums()


def test_flat_axes_cannot_show_space(pyplot):
    with pytest.raises(ps.PoissonError, match="projection='3d'"):
        plot.leaves(so3, ax=pyplot.subplots()[1])


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    for name in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=r"poissonsym\[plot\]"):
        plot.rank(so3)


def test_pictures_stay_inside_the_domain(pyplot, painted):
    half = ps.PoissonStructure(ps.Chart(3, where="x3 > c"), so3.bivector.to_dict())
    plot.leaves(half, levels=[0.8], cutaway=False, params={"c": 0.2})
    assert len(painted[0]) > 100 and painted[0][..., 2].min() >= 0.2
    ranks = plot.rank(half, plane=(1, 3), params={"c": 0}, resolution=11).images[0].get_array()
    assert ranks.mask[:6].all() and not ranks.mask[6:].any()
    disc = ps.Multivector(ps.Chart(2, where="x1^2 + x2^2 < 1/2"), {1: 1})
    arrows = plot.vector_field(disc).collections[0].get_offsets()
    assert len(arrows) > 100 and (arrows**2).sum(axis=1).max() <= 0.5
    with pytest.raises(ps.PoissonError, match="depends on c"):
        plot.rank(half)
    with pytest.raises(ps.UnsupportedError, match="real"):
        plot.vector_field(1j * disc)
