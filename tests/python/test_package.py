import doctest
import json
import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import matplotlib.figure
import numpy as np
import pytest

import hopfline

ROOT = Path(__file__).parents[2]
PROGRAM = Path(sys.executable).parent / "hopfline"

# The same request as keywords and as arguments.
REQUESTS = {
    "roots": ("refuge.dde", {"count": 4, "set": {"tau2": 0.3}}, "--count 4 --set tau2=0.3"),
    "equilibria": ("two_teams.dde", {}, ""),
    "trace": (
        "refuge.dde",
        {"vary": {"tau2": (0, 0.5)}, "doublings": 2, "tol": 1e-7},
        "--vary tau2=0:0.5 --doublings 2 --tol 1e-7",
    ),
    "chart": (
        "refuge.dde",
        {"vary": {"tau1": (0, 6), "tau2": (0, 6)}},
        "--vary tau1=0:6 --vary tau2=0:6",
    ),
    "check": ("wright.claims", {"prove": True}, "--prove"),
    "simulate": (
        "refuge.dde",
        {"time": 9, "dt": 0.5, "init": {"x": 7}},
        "--time 9 --dt 0.5 --init x=7",
    ),
    "lyapunov": ("mackey_glass.dde", {"count": 2, "time": 300}, "--count 2 --time 300"),
    "sweep": (
        "mackey_glass.dde",
        {"vary": {"beta": (1.3, 2, 4)}, "carry": "down"},
        "--vary beta=1.3:2:4 --carry down",
    ),
}


def problem(name):
    return hopfline.load(hopfline.PROBLEMS / name)


def compute(command):
    file, options, _ = REQUESTS[command]
    subject = hopfline.PROBLEMS / file if command == "check" else problem(file)
    return getattr(hopfline, command)(subject, **options)


def program(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False)


def test_the_example_in_the_docstring():
    assert doctest.testmod(hopfline) == (0, 4)


@pytest.mark.parametrize("command", REQUESTS)
def test_each_command_gives_what_the_program_gives(command, tmp_path):
    file, _, arguments = REQUESTS[command]
    result = compute(command)
    printed = program(command, hopfline.PROBLEMS / file, *arguments.split(), "--json").stdout
    assert result.to_json() == printed
    assert all(hasattr(result, key) for key in json.loads(printed))
    assert pickle.loads(pickle.dumps(result)).to_json() == printed
    result.save(tmp_path / "ö ut")
    assert hopfline.load_result(tmp_path / "ö ut").to_json() == printed
    hopfline.report(tmp_path / "ö ut" / "result.json", tmp_path / "again")
    assert (tmp_path / "again" / "index.html").exists()


@pytest.mark.parametrize("command", REQUESTS)
def test_each_result_shows_itself(command, tmp_path):
    result = compute(command)
    assert "data:image/svg+xml" in result._repr_html_()
    assert len(result.to_pandas()) > 0
    figure = matplotlib.figure.Figure()
    assert result.plot(figure.subplots()).lines
    figure.savefig(tmp_path / "figure.png")


def test_values_are_numbers_and_arrays():
    result = hopfline.trace(problem("wright.dde"), vary={"a": (1, 2)})
    (hopf,) = result.points
    a = math.pi / 2
    assert hopf.parameters["a"] == pytest.approx(a, abs=1e-11)
    assert hopf.dlambda == pytest.approx(complex(a, 1) / (1 + a * a), abs=1e-10)
    equilibria, orbits = result.branches
    assert equilibria.roots[0].dtype == complex
    assert np.all(orbits.maximum["x"] >= orbits.minimum["x"])
    table = result.to_pandas("branches")
    assert len(table) == len(equilibria.unstable) + len(orbits.period)
    assert table["x_max"].max() == orbits.maximum["x"].max()
    with pytest.raises(AttributeError, match="only format"):
        _ = result.pionts


def test_a_trace_has_the_attractors_that_no_branch_explains():
    # Mackey and Glass's equation is chaotic at beta = 2, where the exponent is about 0.07.
    model, vary = problem("mackey_glass.dde"), {"beta": (1.95, 2.05)}
    result = hopfline.trace(model, vary)
    (chaos,) = (s for s in result.attractors if s["from"] <= 2 <= s.to)
    assert chaos.regime == "chaotic"
    assert 0.03 < np.nanmax(chaos.samples.lyapunov) < 0.15
    assert 0 < result.search.widest_gap < 0.1
    assert "chaotic" in result.summary().split("simulations")[0]

    table = result.to_pandas("attractors")
    assert list(table["beta"]) == [
        value for s in result.attractors for value in s.samples.parameters["beta"]
    ]
    maxima = np.concatenate(list(table["x_max"][table["regime"] == "chaotic"]))
    lines = result.plot(matplotlib.figure.Figure().subplots()).lines
    assert sorted(
        y for line in lines if line.get_marker() == "." for y in line.get_ydata()
    ) == sorted(maxima)

    plain = hopfline.trace(model, vary, simulation=False)
    assert plain.attractors == []
    assert plain.search is None
    assert plain.to_pandas("attractors").empty


def test_auxiliary_quantities_are_columns(tmp_path):
    path = tmp_path / "decay.ode"
    path.write_text("x'=-x\ninit x=1\naux re=x^2\naux im=2*x\n")
    table = hopfline.simulate(hopfline.load(path), time=1, dt=0.5).to_pandas()
    assert list(table) == ["t", "x", "re", "im"]
    np.testing.assert_allclose(table["re"], np.exp(-2 * table["t"]), rtol=1e-7)


def test_a_regime_map_has_nan_where_there_is_no_number():
    result = hopfline.sweep(problem("wright.dde"), {"a": (1, 2, 2)})
    np.testing.assert_equal(result.cells.peaks, [np.nan, 1])
    plane = hopfline.sweep(problem("refuge.dde"), {"tau1": (0, 0.1, 3), "tau2": (0, 0.3, 2)})
    (mesh,) = plane.plot(matplotlib.figure.Figure().subplots()).collections
    assert mesh.get_array().tolist() == [[0, 0, 0], [1, 1, 1]]


def test_names_and_text_of_the_users_stay_theirs():
    model = hopfline.parse("param items = 2 # <script>\nre' = 1 - re\nim' = items - im", "<b>")
    result = hopfline.roots(pickle.loads(pickle.dumps(model)))
    assert result.state == {"re": 1, "im": 2}
    assert result.parameters["items"] == 2
    assert "<b>" not in result._repr_html_()


def test_bad_input_has_the_programs_message(tmp_path):
    file = tmp_path / "bad.dde"
    file.write_text("param tau = 1\nx' = -x(t - tua)\n")
    with pytest.raises(hopfline.InputError) as caught:
        hopfline.load(file)
    assert f"{caught.value}\n" == program("roots", file).stderr
    wright = problem("wright.dde")
    with pytest.raises(ValueError, match="no parameter 'b'"):
        hopfline.roots(wright, set={"b": 1})
    with pytest.raises(hopfline.InputError, match="low, high"):
        hopfline.trace(wright, vary={"a": 1})
    with pytest.raises(TypeError, match="count: cannot use 'many'"):
        hopfline.roots(wright, count="many")
    with pytest.raises(OSError, match="cannot write"):
        hopfline.roots(wright).save(file / "out")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_partial_result_warns():
    with pytest.warns(hopfline.ResultWarning, match="without bound"):
        result = hopfline.simulate(hopfline.parse("x' = x^2\ninit x = 1"), time=2)
    assert result.status == "partial"


def test_a_long_call_releases_the_gil_and_answers_ctrl_c():
    # The signal comes from a Python thread, which could not run if the call held the GIL.
    begun = threading.Event()
    sender = threading.Thread(target=lambda: begun.wait() and os.kill(os.getpid(), signal.SIGINT))
    sender.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        hopfline.simulate(problem("mackey_glass.dde"), time=1e8, progress=lambda _: begun.set())
    sender.join()
    assert caught.value.result.status == "partial"
    assert caught.value.result.t[-1] > 0


def test_an_exception_from_progress_ends_the_call():
    with pytest.raises(ZeroDivisionError):
        hopfline.sweep(problem("refuge.dde"), {"tau2": (0, 0.7, 5000)}, progress=lambda _: 1 / 0)


def test_multiprocessing():
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        (result,) = pool.map(hopfline.roots, [problem("linear.dde")])
    assert result.roots[0].real == pytest.approx(-0.0924843, abs=1e-7)


def test_a_study_on_dask():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/dask_study.py"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "m = 0.45: Hopf at tau2 = 0.081450" in done.stdout


def test_matplotlib_and_pandas_are_optional():
    code = (
        "import sys; sys.modules['matplotlib'] = sys.modules['pandas'] = None; import hopfline\n"
        'result = hopfline.roots(hopfline.parse("x\' = -x")); print(result.roots); result.plot()'
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "-1." in done.stdout
    assert "pip install matplotlib" in done.stderr
