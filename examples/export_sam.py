"""Export a Segment Anything model as the two ONNX files that the Select tool reads.

Usage: python export_sam.py facebook/sam-vit-base FOLDER

It needs torch, transformers and onnx, and downloads the weights from the Hugging Face hub.
"""

import sys
from pathlib import Path

import torch
from transformers import SamModel


class Encoder(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def forward(self, pixels):
        embeddings = self.model.vision_encoder(pixels)[0]
        return embeddings, self.model.get_image_wide_positional_embeddings()


class Decoder(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def forward(self, points, labels, embeddings, positions):
        sparse, dense = self.model.prompt_encoder(points, labels, None, None)
        masks, scores = self.model.mask_decoder(embeddings, positions, sparse, dense, True)[:2]
        return scores, masks


def export(name: str, folder: Path) -> None:
    model = SamModel.from_pretrained(name, attn_implementation="eager").eval()
    (folder := folder / "onnx").mkdir(parents=True, exist_ok=True)
    encoded = ["image_embeddings", "image_positional_embeddings"]
    torch.onnx.export(
        Decoder(model),
        (
            torch.zeros(1, 1, 2, 2),
            torch.ones(1, 1, 2, dtype=torch.int64),
            *torch.zeros(2, 1, 256, 64, 64),
        ),
        folder / "prompt_encoder_mask_decoder.onnx",
        input_names=["input_points", "input_labels", *encoded],
        output_names=["iou_scores", "pred_masks"],
        dynamic_axes={"input_points": {2: "points"}, "input_labels": {2: "points"}},
        dynamo=False,
    )
    torch.onnx.export(
        Encoder(model),
        (torch.zeros(1, 3, 1024, 1024),),
        folder / "vision_encoder.onnx",
        input_names=["pixel_values"],
        output_names=encoded,
        dynamo=False,
    )


if __name__ == "__main__":
    with torch.no_grad():
        export(sys.argv[1], Path(sys.argv[2]))
