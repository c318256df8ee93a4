import json
import pickle
import runpy
from pathlib import Path

import latsample
import latsample.dask
import numpy as np
import pytest
from pqcrypto.sign import falcon_512, falcon_1024

EXAMPLE = runpy.run_path(Path(__file__).parent.parent / "examples" / "falcon_vectors.py")
NTRU = np.loadtxt(Path(__file__).parents[3] / "tests" / "data" / "ntru-8.txt", dtype=int)


@pytest.mark.parametrize("falcon", [falcon_512, falcon_1024])
def test_pqclean_verifies_our_signatures(falcon):
    public, secret = falcon.generate_keypair()
    for message, signature in EXAMPLE["vectors"](secret, 20):
        assert falcon.verify(public, message, signature)
        assert not falcon.verify(public, message + b"!", signature)


def test_a_trapdoor_solves_given_and_uniform_syndromes(tmp_path):
    moduli = [2**61 - 1, 1024]
    latsample.trapdoor(degree=1, rank=3, modulus=moduli, base=16, seed=1).save(tmp_path / "k.json")
    key, q = latsample.Trapdoor.load(tmp_path / "k.json"), moduli[0] * moduli[1]
    sampler = pickle.loads(pickle.dumps(latsample.preimages(trapdoor=key, seed=2)))
    x, syndromes = sampler.sample(30, start=0), sampler.syndromes(30)
    assert sampler.plan["sigma"] == key.sigma and key.R.shape == (6, x.shape[1] - 6, 1)
    assert (x @ key.A[:, :, 0].T % q == syndromes).all()
    assert (sampler.rvs(syndromes=[1, 2, q - 1]) @ key.A[:, :, 0].T % q == [1, 2, q - 1]).all()
    assert (
        latsample.dask.sample(sampler, 30, syndromes=syndromes, block_rows=7).compute() == x
    ).all()
    assert latsample.check(x, trapdoor=key, syndromes=syndromes, false_alarm=1e-6)["passed"]


def test_a_report_holds_the_hash_of_a_key_from_memory(tmp_path):
    sampler = latsample.preimages(ntru=NTRU, seed=1)
    sampler.save(tmp_path / "x.npy", 5, syndromes=[7] * 8, report=tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["inputs"]["lattice"]["ntru"] == "ntru.txt"
    np.savetxt(tmp_path / "secret", NTRU, fmt="%d")
    assert latsample.verify(tmp_path / "r.json", inputs=[tmp_path / "secret"])["passed"]
