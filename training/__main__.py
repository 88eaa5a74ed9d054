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
    parser.add_argument(
        "--fonts", type=Path, default=Path("/usr/share/fonts"), help="for lettering"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--checkpoint", type=Path, default=Path("finder.pt"), help="resumed if it exists"
    )
    parser.add_argument("-o", "--output", type=Path, default=_SHIPPED)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    simulator = Simulator(arguments.data, arguments.fonts)
    export(fit(simulator, arguments.seed, arguments.steps, arguments.checkpoint), arguments.output)


if __name__ == "__main__":
    main()
