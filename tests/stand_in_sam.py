"""Two networks of a kilobyte with Segment Anything's inputs and outputs.

They select every cell that has the colour of a wanted point, however far from it.
"""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from nltt_core.models import SLIMSAM

_TYPES = {"float": TensorProto.FLOAT, "int64": TensorProto.INT64}


class _Graph:
    def __init__(self):
        self.nodes, self.constants = [], []

    def constant(self, value, dtype=np.float32):
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.array(value, dtype), name))
        return name

    def whole(self, *values):
        return self.constant(values, np.int64)

    def __call__(self, kind, *inputs, name=None, **attributes):
        name = name or f"n{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, inputs, [name], **attributes))
        return name

    def write(self, file, folder):
        inputs = [
            helper.make_tensor_value_info(name, _TYPES[kind], [length or "n" for length in shape])
            for name, (kind, shape) in file.inputs.items()
        ]
        outputs = [helper.make_tensor_value_info(n, TensorProto.FLOAT, None) for n in file.outputs]
        graph = helper.make_graph(self.nodes, "stand-in", inputs, outputs, self.constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        (folder / file.name).write_bytes(model.SerializeToString())


def write_stand_in_sam(folder):
    folder.mkdir(parents=True, exist_ok=True)
    encoder, decoder = SLIMSAM.files

    # The embedding is the picture at 256 x 256, with each 4 x 4 block stacked as channels.
    g = _Graph()
    small = g("AveragePool", "pixel_values", kernel_shape=[4, 4], strides=[4, 4])
    stacked = g("SpaceToDepth", small, blocksize=4)
    g("Pad", stacked, g.whole(0, 0, 0, 0, 0, 208, 0, 0), name="image_embeddings")
    g("Neg", "image_embeddings", name="image_positional_embeddings")
    g.write(encoder, folder)

    g = _Graph()
    stacked = g("Slice", "image_embeddings", g.whole(0), g.whole(48), g.whole(1))
    small = g("DepthToSpace", stacked, blocksize=4)
    places = g("Sub", g("Div", "input_points", g.constant(512)), g.constant(1))
    colours = g("Transpose", g("GridSample", small, places), perm=[3, 1, 0, 2])
    distances = g("ReduceL2", g("Sub", small, colours), axes=[1])
    labels = g("Reshape", g("Cast", "input_labels", to=TensorProto.FLOAT), g.whole(-1, 1, 1, 1))
    far = g("Mul", labels, g.constant(99))
    wanted = g("ReduceMin", g("Add", distances, g("Sub", g.constant(99), far)), axes=[0])
    unwanted = g("ReduceMin", g("Add", distances, far), axes=[0])
    limits = g("Min", g.constant(np.reshape([0.9, 0.8, 0.7], (1, 1, 3, 1, 1))), unwanted)
    g("Mul", g("Sub", limits, wanted), g.constant(20), name="pred_masks")
    g("Identity", g.constant([[[0.9, 0.9, 0.9]]]), name="iou_scores")
    g.write(decoder, folder)
    return folder
