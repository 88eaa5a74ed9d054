"""A network of a few kilobytes with LaMa's inputs and outputs. It fills a hole with a blur."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

SIDE = 512


def stand_in_lama(side=SIDE, image="image", output="output"):
    """The bytes of an ONNX file. The arguments break the contract."""
    nodes, constants = [], []

    def constant(value, dtype=np.float32):
        constants.append(numpy_helper.from_array(np.array(value, dtype), f"c{len(constants)}"))
        return constants[-1].name

    def node(kind, *inputs, **attributes):
        nodes.append(helper.make_node(kind, inputs, [f"n{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def resized(values, length):
        sizes = constant([1, 3, length, length], np.int64)
        return node("Resize", values, "", "", sizes, mode="linear")

    # The image is not masked here, so a caller that leaks the hole's values gets them back.
    known = node("Sub", constant(1), "mask")
    levels, halving = [(image, known, side)], {"kernel_shape": [2, 2], "strides": [2, 2]}
    while levels[-1][2] > 1:
        *planes, length = levels[-1]
        levels.append((*(node("AveragePool", plane, **halving) for plane in planes), length // 2))
    fill = node("Div", *levels.pop()[:2])
    for sums, share, length in reversed(levels):
        rest = node("Mul", resized(fill, length), node("Sub", constant(1), share))
        fill = node("Add", sums, rest)
    nodes.append(helper.make_node("Mul", [fill, constant(255)], [output]))

    def tensor(name, channels):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["n", channels, side, side])

    inputs = [tensor(image, 3), tensor("mask", 1)]
    graph = helper.make_graph(nodes, "stand-in", inputs, [tensor(output, 3)], constants)
    opsets = [helper.make_opsetid("", 17)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()
