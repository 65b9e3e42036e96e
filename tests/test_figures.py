"""A figure's checksum, which nbval compares, and its PDF and SVG."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import seaborn as sns

import repro
from repro.report.checksum import describe
from repro.report.figures import rendered, save_vector

X = np.arange(4.0)
GRID = np.meshgrid(X, X)
FLAT = {
    "plot": lambda ax, z: ax.plot(z[0]),
    "scatter": lambda ax, z: ax.scatter(X, z[0]),
    "bar": lambda ax, z: ax.bar(X, z[0]),
    "imshow": lambda ax, z: ax.imshow(z),
    "an image's extent": lambda ax, z: ax.imshow(np.eye(2), extent=z[0]),
    "a mesh's corners": lambda ax, z: ax.pcolormesh(z[0].cumsum(), X, np.eye(3)),
    "fill_between": lambda ax, z: ax.fill_between(X, z[0], z[1]),
    "fill": lambda ax, z: ax.fill(X, z[0]),
    "stackplot": lambda ax, z: ax.stackplot(X, z),
    "stairs": lambda ax, z: ax.stairs(z[0]),
    "pie": lambda ax, z: ax.pie(z[0]),
    "contour": lambda ax, z: ax.contour(z, levels=[0.5]),
    "contourf": lambda ax, z: ax.contourf(z, levels=[0, 0.5, 2]),
    "broken_barh": lambda ax, z: ax.broken_barh(z[:, :2], (0, 1)),
    "violinplot": lambda ax, z: ax.violinplot(z[0], showextrema=False),
    "quiver": lambda ax, z: ax.quiver(z, z),
    "barbs": lambda ax, z: ax.barbs(z, z),
    "circle": lambda ax, z: ax.add_patch(plt.Circle((0, 0), z[0, 1])),
    "text": lambda ax, z: ax.text(0, 0, f"{z[0, 1]:.3f}"),
    "table": lambda ax, z: ax.table(z.round(3)),
}
IN_SPACE = {
    "scatter in 3-D": lambda ax, z: ax.scatter(X, X, z[0]),
    "plot_surface": lambda ax, z: ax.plot_surface(*GRID, z),
    "uneven faces": lambda ax, z: ax.plot_surface(*GRID, z, rstride=2, cstride=2),
    "plot_trisurf": lambda ax, z: ax.plot_trisurf(*map(np.ravel, (*GRID, z))),
    "plot_wireframe": lambda ax, z: ax.plot_wireframe(*GRID, z),
    "contour in 3-D": lambda ax, z: ax.contour(*GRID, z, levels=[0.5]),
    "bar3d": lambda ax, z: ax.bar3d(X, X, 0, 1, 1, z[0]),
    "bar in 3-D": lambda ax, z: ax.bar(X, z[0], zs=1, zdir="y"),
}


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    plt.close("all")


def text_of(kind, numbers):
    ax = plt.figure().add_subplot(projection="3d" if kind in IN_SPACE else None)
    (FLAT | IN_SPACE)[kind](ax, numbers)
    return describe(ax.figure)


@pytest.mark.parametrize("kind", FLAT | IN_SPACE)
def test_the_checksum_follows_the_numbers_but_not_their_last_bits(kind):
    numbers = np.random.default_rng(3).random((4, 4))
    changed = numbers.copy()
    changed[0, 1] += 0.01
    text = text_of(kind, numbers)
    assert text_of(kind, changed) != text
    assert text_of(kind, np.nextafter(numbers, 2)) == text


def test_lines_bars_points_and_heat_maps_keep_the_text_that_notebooks_have_stored():
    figure, (left, right) = plt.subplots(1, 2)
    left.plot(X, X**2, label="a line")
    left.bar(X, X + 1, yerr=0.5)
    left.axvspan(1, 2)
    left.annotate("a label", (1, 1), (2, 2), arrowprops={"arrowstyle": "->"})
    left.set_title("a title")
    left.legend()
    figure.colorbar(left.scatter(X, X, c=X, s=X), extend="both")
    sns.heatmap(np.eye(3), annot=True, ax=right)
    assert rendered(figure, "old")["text/plain"] == "old: 69 plotted numbers, checksum 8fdccec6de54"


def a_figure():
    figure, (left, right) = plt.subplots(1, 2, layout="constrained")
    left.plot(X, X**2, label="Kılıç")
    left.set(xlabel="duration (days)", ylabel="cost")
    left.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.colorbar(right.imshow(np.eye(3)))
    return left


@pytest.mark.parametrize("ending", [".pdf", ".svg"])
def test_a_vector_figure_has_the_same_bytes_each_time(ending, tmp_path):
    paths = [tmp_path / f"{name}{ending}" for name in ("first", "again", "redrawn")]
    ax = a_figure()
    save_vector(ax, paths[0])
    save_vector(ax, paths[1])
    save_vector(a_figure(), paths[2])
    assert len({path.read_bytes() for path in paths}) == 1
    assert b"CreationDate" not in paths[0].read_bytes()


def test_a_vector_figure_has_real_text_and_leaves_the_png_as_it_was(tmp_path):
    ax = a_figure()
    save_vector(ax, tmp_path / "figure.svg")
    save_vector(ax, tmp_path / "figure.pdf")
    assert ">duration (days)</text>" in (tmp_path / "figure.svg").read_text("utf-8")
    assert b"/FontFile2" in (tmp_path / "figure.pdf").read_bytes()  # TrueType, and not Type 3
    assert plt.fignum_exists(ax.figure.number)
    assert rendered(ax, "figure") == rendered(a_figure(), "figure")


def test_a_vector_figure_has_no_other_ending(tmp_path):
    with pytest.raises(repro.InputError, match="pdf"):
        save_vector(plt.figure(), tmp_path / "figure.eps")


def test_show_saves_a_vector_figure_only_when_asked(tmp_path):
    repro.show(plt.figure(), "first", folder=tmp_path)
    repro.show(plt.figure(), "second", figure_format="svg", folder=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["second.svg"]


def test_a_name_that_starts_with_an_underscore_stays_in_the_legend():
    points = np.array([[1.0, 2.0], [2.0, 1.0]])
    study = repro.score({"_mine": [points]})
    for ax in (repro.plot_fronts({"_mine": points}, exact=points), repro.plot_attainment(study)):
        assert "_mine" in ax.get_legend().get_texts()[-1].get_text()
