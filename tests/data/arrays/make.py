"""Writes the files beside it with NumPy and SciPy, so that the readers are tested on what those really write."""

import gzip
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

here = Path(__file__).parent
time = np.arange(61) / 24
displacement = 0.5 * np.sin(2 * np.pi * time)
force = np.zeros(61)
for i in range(1, 61):
    force[i] = np.clip(force[i - 1] + 12 * (displacement[i] - displacement[i - 1]), -1.2, 1.2)

channels = {"time_s": time, "displacement_mm": displacement, "force_kN": force}
scipy.io.savemat(
    here / "struct.mat", {"rig": "A", "test": {**channels, "rate": 24, "gains": [1, 2]}}, do_compression=True
)
scipy.io.savemat(here / "vectors.mat", {**channels, "force_kN": force.astype(np.float32)}, oned_as="column")
np.savez_compressed(here / "vectors.npz", **channels)
np.save(here / "fields.npy", np.rec.fromarrays(list(channels.values()), names=list(channels)))
np.save(here / "rows.npy", np.array([1e-3 * displacement, 1e3 * force], dtype=">f8"))

stiffness = np.array([[2000, -1000, 0], [-1000, 2000, -1000], [0, -1000, 1000]])
mass = np.diag([1.0, 2.0, 3.0])
sparse = scipy.sparse.csc_matrix(stiffness.astype(float))
scipy.io.savemat(here / "model.mat", {"K": sparse, "M": mass, "other": 2 * mass, "tip": [1, 0, 0]}, do_compression=True)
np.savez(here / "model.npz", K=stiffness, M=mass)
np.save(here / "K.npy", np.asfortranarray(stiffness))
for layout in ("csr", "coo"):
    scipy.sparse.save_npz(here / f"K_{layout}.npz", sparse.asformat(layout))
with gzip.GzipFile(here / "K.mtx.gz", "wb", mtime=0) as file:
    scipy.io.mmwrite(file, sparse)
