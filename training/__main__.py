"""python -m training DATA: trains the damage finder's network and writes it into the package."""

import argparse
from pathlib import Path

import cv2
import torch

from training.fit import export, fit
from training.simulator import Simulator

_SHIPPED = Path(__file__).parents[1] / "nltt_core" / "detection" / "finder.onnx"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help="holds clean/ and film/outlines.json.gz")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=28_000)
    parser.add_argument(
        "--checkpoint", type=Path, default=Path("finder.pt"), help="resumed if it exists"
    )
    parser.add_argument("-o", "--output", type=Path, default=_SHIPPED)
    arguments = parser.parse_args()
    # More threads would add in another order, and so give other weights.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    simulator = Simulator(arguments.data)
    export(fit(simulator, arguments.seed, arguments.steps, arguments.checkpoint), arguments.output)


if __name__ == "__main__":
    main()
