"""Writes the files in this folder with SciPy, h5py and Octave, so that the
readers are tested against writers other than lorica's own.

Run it here. The values are repeated in formats_test.go. It leaves alone
result_v1.npz and result_v1.mat, which stand for files of earlier releases.
"""
import struct
import subprocess

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

A = np.array([[1.5, -2, 0], [4, 5e-7, 6]])
S = np.array([[1.0, 0, 0, 2, 0, 0], [0, 0, 3, 0, 0, 0], [0, 0, 0, 0, 0, 0], [-4, 0, 0, 0, 0.5, 0]])
K = np.arange(24.0).reshape(4, 2, 3)
C = np.array([[-300, 2, 1]], dtype=np.int16)
FLAGS = np.array([[True, False], [True, True]])
WIDE = np.arange(35.0 * 23).reshape(35, 23)


def level5():
    variables = dict(
        A=A, S=sp.csc_matrix(S), K=K.transpose(1, 2, 0), C=C, flags=FLAGS, single=np.float32(0.25),
        mask=sp.csc_matrix(S != 0), empty=np.zeros((0, 3)), z=A * 1j, zs=sp.csc_matrix(S * 1j), note="text",
        cells=np.array([1, "x"], dtype=object), opts=dict(tol=0.5, note="text", inner=dict(S=sp.csc_matrix(S))))
    scipy.io.savemat("v6.mat", variables)
    scipy.io.savemat("v7.mat", variables, do_compression=True)
    scipy.io.savemat("v4.mat", {k: variables[k] for k in "A S C single z zs note".split()}, format="4")


def big_endian():
    def element(kind, data):
        if 0 < len(data) <= 4:
            return struct.pack(">HH", len(data), kind) + data.ljust(4, b"\0")
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    def ints(values):
        return element(5, np.asarray(values, ">i4").tobytes())

    def matrix(name, flags, shape, *parts):
        head = element(6, struct.pack(">II", flags, 5)) + ints(shape) + element(1, name)
        return element(14, head + b"".join(parts))

    s = sp.csc_matrix(S)
    with open("v6_big_endian.mat", "wb") as f:
        f.write(b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI")
        f.write(matrix(b"A", 6, A.shape, element(9, A.astype(">f8").tobytes("F"))))
        f.write(matrix(b"C", 6, C.shape, element(3, C.astype(">i2").tobytes())))
        f.write(matrix(b"S", 5, S.shape, ints(s.indices), ints(s.indptr), element(9, s.data.astype(">f8").tobytes())))
        # MATLAB can label the bytes of a logical sparse matrix as doubles.
        f.write(matrix(b"mask", 0x205, S.shape, ints(s.indices), ints(s.indptr), element(9, b"\1" * s.nnz)))
        names = b"".join(element(1, x) for x in (b"plant", b"MCOS", b"ss"))
        f.write(element(14, element(6, struct.pack(">II", 17, 0)) + names))
    with open("v4_big_endian.mat", "wb") as f:
        f.write(struct.pack(">5i", 1000, 2, 3, 0, 2) + b"A\0" + A.astype(">f8").tobytes("F"))
        f.write(struct.pack(">5i", 1030, 1, 3, 0, 2) + b"C\0" + C.astype(">i2").tobytes())


def hdf5():
    def mark(node, kind, **numbers):
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        for name, value in numbers.items():
            node.attrs["MATLAB_" + name] = np.uint64(value)
        return node

    def dense(group, name, x, kind="double", **options):
        return mark(group.create_dataset(name, data=np.atleast_2d(x).T, track_times=False, **options), kind)

    def sparse(group, name, x, kind="double", **options):
        g = mark(group.create_group(name), kind, sparse=x.shape[0])
        x = sp.csc_matrix(x)
        for part, values in dict(data=x.data, ir=x.indices.astype("u8"), jc=x.indptr.astype("u8")).items():
            g.create_dataset(part, data=values, track_times=False, **options)

    with h5py.File("v73.mat", "w", userblock_size=512) as f:
        dense(f, "A", A.astype(">f8"))
        sparse(f, "S", S, chunks=(2,), compression="gzip")
        sparse(f, "mask", (S != 0).astype("u1"), "logical")
        dense(f, "K", K.transpose(1, 2, 0), chunks=(3, 2, 1), compression="gzip", shuffle=True, fletcher32=True)
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        compact.set_layout(h5py.h5d.COMPACT)
        dense(f, "C", C, "int16", dcpl=compact)
        dense(f, "flags", FLAGS.astype("u1"), "logical")
        dense(f, "single", np.float32(0.25), "single")
        dense(f, "wide", WIDE.astype("u2"), "uint16", chunks=(3, 4))  # more chunks than one node of the tree holds
        mark(f.create_dataset("empty", data=np.array([0, 3], "u8")), "double", empty=1)
        dense(f, "z", A * 1j)
        sparse(f, "zs", S * 1j)
        dense(f, "note", np.array([116, 120], "u2"), "char")
        dense(f, "plant", np.array([1, 2], "u4"), "ss")
        inside = dense(f.create_group("#refs#"), "a", 1.0)
        mark(f.create_dataset("cells", data=[[inside.ref]], dtype=h5py.ref_dtype), "cell")
        opts = mark(f.create_group("opts"), "struct")
        dense(opts, "tol", 0.5)
        sparse(mark(opts.create_group("inner"), "struct"), "S", S)
        opts["link"] = h5py.ExternalLink("x", "/")  # makes the group list its members in its own header
        del opts["link"]
        holes = mark(f.create_dataset("holes", (2, 2), "f8", chunks=(1, 1)), "double")
        holes[1, 0] = 7
    with open("v73.mat", "r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def numpy():
    np.savez_compressed("arrays.npz", A=np.asfortranarray(A), K=np.asfortranarray(K), C=C.astype(">i2"), flags=FLAGS,
                        empty=np.zeros((0, 3)), z=A * 1j, note="text", cells=np.array([1, "x"], dtype=object))
    kinds = [order + kind for order in "<>" for kind in "f2 f4 f8 i2 i4 i8 u2 u4 u8".split()] + ["i1", "u1", "<f16"]
    np.savez_compressed("dtypes.npz", scalar=np.float64(7), **{
        kind.replace("<", "le_").replace(">", "be_"): np.array([0, 100, 200 if "u" in kind else -3.5]).astype(kind)
        for kind in kinds})
    np.save("A.npy", A)
    for layout in "csr csc coo dia".split():
        sp.save_npz(f"S_{layout}.npz", sp.coo_matrix(S).asformat(layout))
    sp.save_npz("S_bsr.npz", sp.bsr_matrix(S, blocksize=(2, 3)), compressed=False)
    # Recent versions of SciPy add _is_array, and may store coordinates together.
    # The entries are split in two, as assembly leaves them.
    s = sp.coo_matrix(S)
    np.savez("S_coords.npz", format="coo", shape=S.shape, _is_array=True,
             data=np.tile(s.data / 2, 2), coords=np.tile([s.row, s.col], 2))


def octave():
    subprocess.run(["octave", "--quiet", "--norc", "--eval", r"""
        load v6.mat; flags = logical(flags); mask = S != 0;
        cells = {1, struct("A", 9)}; note = "a\n# name: A\n# type: scalar\n9"; pair = struct("A", {8, 9});
        f = @(x) x + A; steps = 0:0.1:0.3; unit = eye(2, 3); [~, ~, order] = lu([0 0 1; 1 0 0; 0 1 0]);
        global shared; shared = 3;
        save_header_format_string("# Created by Octave"); save octave.txt
        clear f steps unit order shared; save -v7 octave.mat"""], check=True)


for write in level5, big_endian, hdf5, numpy, octave:
    write()
