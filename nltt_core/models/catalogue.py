"""The models that a user can install: where each comes from, and what its files must accept."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

Signature = tuple[str, tuple[int | None, ...]]
"""An input's type as ONNX names it, and its shape, with None for a length that may vary."""


@dataclass(frozen=True, eq=False)
class ModelFile:
    """One ONNX file. A download must match `sha256`; any file must fit `inputs` and `outputs`."""

    path: str
    """Within the model's repository."""
    size: int
    """In bytes."""
    sha256: str
    inputs: Mapping[str, Signature]
    outputs: tuple[str, ...]

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


@dataclass(frozen=True, eq=False)
class Model:
    """Trained weights on the Hugging Face hub, at one revision."""

    name: str
    """As typed in commands."""
    title: str
    purpose: str
    """Completes the sentence "It ..."."""
    licence: str
    repository: str
    revision: str
    files: tuple[ModelFile, ...]

    @property
    def size(self) -> int:
        """Of all its files, in bytes."""
        return sum(file.size for file in self.files)

    @property
    def size_text(self) -> str:
        return f"{self.size / 1e6:.0f} MB"

    @property
    def page(self) -> str:
        """Where a browser can fetch the files."""
        return f"https://huggingface.co/{self.repository}/tree/{self.revision}"


LAMA = Model(
    "lama",
    "LaMa",
    "draws what lay behind a removed object",
    "Apache-2.0",
    "Carve/LaMa-ONNX",
    "c3c0c9e468934d62e79c329e35d82dd09ff8c444",
    (
        ModelFile(
            "lama_fp32.onnx",
            208_044_816,
            "1faef5301d78db7dda502fe59966957ec4b79dd64e16f03ed96913c7a4eb68d6",
            {"image": ("float", (1, 3, 512, 512)), "mask": ("float", (1, 1, 512, 512))},
            ("output",),
        ),
    ),
)

_EMBEDDING: Signature = "float", (1, 256, 64, 64)

SLIMSAM = Model(
    "slimsam",
    "Segment Anything (SlimSAM)",
    "outlines an object from one click",
    "Apache-2.0",
    "Xenova/slimsam-77-uniform",
    "5850ab45f587c112167512ffef949107115e26a0",
    (
        ModelFile(
            "onnx/vision_encoder.onnx",
            23_276_014,
            "9f8433273a6750b587779baa0cf5508111001bf7e7acfcf585d370139fd366d0",
            {"pixel_values": ("float", (1, 3, 1024, 1024))},
            ("image_embeddings", "image_positional_embeddings"),
        ),
        ModelFile(
            "onnx/prompt_encoder_mask_decoder.onnx",
            16_557_892,
            "f4514391764fbd56e08e119060d874ecd7d52994bfb1968af159e12d4943b5bb",
            {
                "input_points": ("float", (1, 1, None, 2)),
                "input_labels": ("int64", (1, 1, None)),
                "image_embeddings": _EMBEDDING,
                "image_positional_embeddings": _EMBEDDING,
            },
            ("iou_scores", "pred_masks"),
        ),
    ),
)

MODELS = {model.name: model for model in (LAMA, SLIMSAM)}
