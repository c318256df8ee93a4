import inspect
import json
import pickle
import pydoc
from fractions import Fraction
from pathlib import Path

import latsample
import numpy as np
import pytest
from latsample import Sampler, SamplingWarning, UnreachableError

BASIS = [[3, 1, 0], [0, 5, 2], [1, 0, 7]]
STREAM_1 = Path(__file__).parents[3] / "tests/data/stream-1"


def test_released_pickles_give_their_rows():
    stored = pickle.loads((Path(__file__).parent / "data/released.pickle").read_bytes())
    assert len(stored) == 4
    for sampler, rows in stored:
        assert sampler.plan["stream_version"] == 1
        assert sampler.sample(5, start=238, dtype=object).astype(str).tolist() == rows


def test_a_pickle_keeps_its_stream():
    for options, version in [({}, 2), ({"backend": "portable"}, 1), ({"stream": 2}, 2)]:
        copy = pickle.loads(pickle.dumps(Sampler("E8", sigma=1, **options)))
        assert copy.plan["stream_version"] == version


def test_every_option_is_a_keyword_that_help_explains():
    keywords = set(inspect.signature(Sampler).parameters)
    table = json.loads(latsample._native.OPTIONS)
    options = {option["name"] for _, group in table for option in group}
    assert options - keywords == {"basis", "centers", "no_reduce"}
    text = pydoc.render_doc(Sampler)
    assert [name for name in keywords if f"   {name}: " not in text] == []


@pytest.mark.parametrize("name", inspect.signature(Sampler).parameters)
def test_a_wrong_type_names_its_keyword(name):
    with pytest.raises(TypeError, match=f"^{name} must"):
        Sampler(**{"lattice": "Z2", "sigma": 1, name: object()})


def test_refusals_and_warnings_carry_figures():
    with pytest.raises(UnreachableError) as caught:
        Sampler("leech", sigma=0.3, method="imhr")
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.kind == "too-narrow"
    assert Sampler("leech", sigma=error.figures["width"], method="imhr").plan["tv_bound"] <= 1e-9
    with pytest.warns(SamplingWarning) as warned:
        plan = Sampler("Z50", sigma=1, steps=2).plan
    assert warned[0].message.figures == {"bound": plan["tv_bound"], "epsilon": 1e-9}
    assert warned[0].filename == __file__


def test_files_are_read_with_their_notes_and_travel_in_pickles(tmp_path):
    path = tmp_path / "basis.csv"
    path.write_text("x,y,z\n3,0,1\n1,5,0\n0,2,7\n")
    with pytest.warns(SamplingWarning, match="basis.csv: line 1.*header"):
        assert latsample.read_matrix(path).T.tolist() == BASIS
    with pytest.warns(SamplingWarning, match="header"):
        stored = pickle.dumps(Sampler(path, columns=True, sigma=4, seed=1))
    path.write_text(f"1/3 {2**70 + 1} 0.1")
    assert np.array_equal(pickle.loads(stored).rvs(9), Sampler(BASIS, sigma=4, seed=1).rvs(9))
    assert latsample.read_points(path).tolist() == [[Fraction(1, 3), 2**70 + 1, 0.1]]


def test_a_saved_run_verifies_until_it_is_edited(tmp_path):
    output, report = tmp_path / "points.csv", tmp_path / "report.json"
    sampler = Sampler([[Fraction(1, 3), 2], [0.1, 7]], sigma=9, any_center=True, coefficients=True)
    centers = np.arange(20).reshape(10, 2) / 7
    assert sampler.save(output, 10, start=4, centers=centers, report=report)["count"] == 10
    expected = sampler.sample(10, start=4, centers=centers)
    assert np.array_equal(latsample.read_points(output), expected)
    assert latsample.verify(report, output)["passed"]
    report.write_text(json.dumps(json.loads(report.read_text()) | {"method": "rwm"}))
    assert "method" in latsample.verify(report)["faults"][0]
    assert latsample.verify(STREAM_1 / "report.json", STREAM_1 / "samples.csv")["count"] == 20


def test_check_and_diagnose(tmp_path):
    points = Sampler(BASIS, sigma=4, seed=1).rvs(20_000)
    np.save(tmp_path / "points.npy", points)
    assert latsample.check(tmp_path / "points.npy", BASIS, sigma=4, false_alarm=1e-6)["passed"]
    assert not latsample.check(points.tolist(), BASIS, sigma=4.2)["passed"]
    with pytest.warns(SamplingWarning, match="biased"):
        found = latsample.diagnose("Z8", sigma=0.5, steps=4, chains=2000, output=tmp_path / "plots")
    assert [at["step"] for at in found["steps"]] == [0, 1, 2, 3, 4]
    assert (tmp_path / "plots/convergence.svg").exists()
    assert latsample.info()["threads"] >= 1
