"""The one place that opens ONNX Runtime."""

import os
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

from nltt_core.errors import Cancelled
from nltt_core.models.catalogue import ModelFile

if TYPE_CHECKING:
    # The command's help lists the models, and must not wait for NumPy.
    from nltt_core.arrays import Array

_POLL_SECONDS = 0.05
_FATAL_ONLY = 4


class Network:
    """The content of an ONNX file, ready to run on the processor. Threads may share it.

    More `threads` may change the last bits of a result, so what must be repeatable uses one.
    """

    def __init__(self, weights: bytes, threads: int = 1) -> None:
        # Without this, importing ONNX Runtime stores a device id and queues reports for its maker.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        import onnxruntime

        # A program that imported it earlier has its telemetry running.
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.log_severity_level = _FATAL_ONLY
        self._run_options = onnxruntime.RunOptions
        self._session = onnxruntime.InferenceSession(
            weights, options, providers=["CPUExecutionProvider"]
        )
        self._outputs = [output.name for output in self._session.get_outputs()]

    def run(
        self, inputs: Mapping[str, "Array"], cancel: threading.Event | None = None
    ) -> dict[str, "Array"]:
        """Every output by its name. Raises `Cancelled` soon after `cancel` is set."""
        options = self._run_options()

        def outputs() -> dict[str, "Array"]:
            values = self._session.run(None, dict(inputs), options)
            return dict(zip(self._outputs, values, strict=True))

        if cancel is None:
            return outputs()
        with ThreadPoolExecutor(1, "nltt-network") as thread:
            future = thread.submit(outputs)
            while not cancel.is_set():
                if wait([future], _POLL_SECONDS).done:
                    return future.result()
            options.terminate = True
        raise Cancelled

    def mismatch(self, file: ModelFile) -> str | None:
        """How this network differs from what `file` must take and give, or None if it fits."""
        inputs = {given.name: given for given in self._session.get_inputs()}
        if inputs.keys() != file.inputs.keys():
            return f"it takes {', '.join(inputs) or 'nothing'}, not {', '.join(file.inputs)}"
        for name, (kind, shape) in file.inputs.items():
            given = inputs[name]
            if given.type != f"tensor({kind})":
                return f"its input {name} is a {given.type}, not a tensor({kind})"
            # A file names the lengths that it leaves free.
            if len(given.shape) != len(shape) or any(
                isinstance(length, int) and length != wanted
                for length, wanted in zip(given.shape, shape, strict=True)
            ):
                wanted = " x ".join(str(length or "N") for length in shape)
                return f"its input {name} is {' x '.join(map(str, given.shape))}, not {wanted}"
        absent = [name for name in file.outputs if name not in self._outputs]
        return f"it has no output named {absent[0]}" if absent else None
