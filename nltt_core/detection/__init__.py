"""Finding dust, hairs, scratches, cracks and stuck pixels."""

import os

import lazy_loader

# Without this, importing ONNX Runtime stores a device id and queues reports for its maker.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
