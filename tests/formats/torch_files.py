# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as torch.save writes them, made without PyTorch."""

import io
import pickle
import sys
import zipfile
from collections import OrderedDict
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

KINDS = {"c16": "ComplexDouble", "c8": "ComplexFloat", "f8": "Double", "f4": "Float", "b1": "Bool"}
STORAGES = {
    code: type(f"{kind}Storage", (), {"__module__": "torch"}) for code, kind in KINDS.items()
}
REBUILD = type("_rebuild_tensor_v2", (), {"__module__": "torch._utils"})
MODULES = {
    "torch": SimpleNamespace(**{kind.__name__: kind for kind in STORAGES.values()}),
    "torch._utils": SimpleNamespace(_rebuild_tensor_v2=REBUILD),
}


class Tensor:
    """An array, or a view of its numbers."""

    def __init__(self, array, offset=0, shape=None, strides=None, flags=None):
        array = np.ascontiguousarray(array)
        strides = strides or tuple(step // array.itemsize for step in array.strides)
        self.arguments = (array, offset, shape or array.shape, strides, False, OrderedDict())
        self.arguments += (flags,) if flags else ()

    def __reduce__(self):
        return REBUILD, self.arguments


def pt(document, protocol=2):
    storages = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, value):
            if isinstance(value, np.ndarray):
                storages.append(value)
                kind = STORAGES[value.dtype.str[1:]]
                return "storage", kind, str(len(storages) - 1), "cuda:0", value.size

    with patch.dict(sys.modules, MODULES):
        Pickler(pickled := io.BytesIO(), protocol).dump(document)
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("archive/data.pkl", pickled.getvalue())
        is_big = any(array.dtype.byteorder == ">" for array in storages)
        archive.writestr("archive/byteorder", "big" if is_big else "little")
        for key, array in enumerate(storages):
            archive.writestr(f"archive/data/{key}", array.tobytes())
    return stream.getvalue()
