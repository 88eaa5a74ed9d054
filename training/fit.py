"""The training loop, its checkpoints, and the export to ONNX."""

import copy
import time
from dataclasses import astuple
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.muon import Muon
from training.network import Finder
from training.scenes import View
from training.simulator import Simulator

_BATCH = 8
_LEARNING_RATE = 3e-3
_WARM_UP = 150  # steps
_DECAY = 0.45  # The learning rate falls to zero over this last share of the steps.
_HARD_VIEWS, _HARD_SHARE = 1500, 0.3
# Dark cracks and creases resemble a photo's own lines, and are learned slowly. After this step each
# batch holds one more.
_FAINT_CRACKS_FROM = 8000
_SAVE_EVERY = 250


def _optimisers(network: Finder) -> tuple[Muon, torch.optim.AdamW]:
    """Muon for the hidden convolutions, which it trains in fewer steps, and AdamW for the rest."""
    hidden, rest = list[Tensor](), list[Tensor]()
    for name, weights in network.named_parameters():
        (hidden if weights.ndim == 4 and not name.startswith("head") else rest).append(weights)
    return Muon(hidden), torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0, fused=True)


def _loss(odds: Tensor, damaged: Tensor, cracked: Tensor, weight: Tensor) -> tuple[Tensor, Tensor]:
    """The loss of a batch, and for each crop the cost of its false marks."""
    entropy = functional.binary_cross_entropy_with_logits
    marked = odds[:, 0].sigmoid() * weight
    hits, total = (marked * damaged).sum((1, 2)), (marked + weight * damaged).sum((1, 2))
    # Dice for each crop, so that a few specks count beside a wide crack.
    dice = ((total - 2 * hits) / (total + 80)).mean()
    kind = entropy(odds[:, 1], cracked, damaged, reduction="sum") / (damaged.sum() + 100)
    loss = 4 * entropy(odds[:, 0], damaged, weight) + dice + 0.15 * kind
    return loss, (marked.sum((1, 2)) - hits).detach()


def export(network: Finder, path: Path) -> None:
    plain = copy.deepcopy(network).eval()
    axes = {2: "rows", 3: "columns"}
    torch.onnx.export(
        plain,
        (torch.zeros(1, 3, 64, 64),),
        path,
        input_names=["image"],
        output_names=["odds"],
        dynamic_axes={"image": axes, "odds": axes},
        opset_version=17,
        dynamo=False,
    )


def fit(simulator: Simulator, seed: int, steps: int, checkpoint: Path) -> Finder:
    """Trains up to `steps`, going on from `checkpoint` if that file exists.

    Returns a running average of the weights, which is steadier than the last step's.
    """
    torch.manual_seed(seed)
    network = Finder().to(memory_format=torch.channels_last)
    average: Finder = copy.deepcopy(network)
    optimisers = _optimisers(network)
    hard: list[View] = []  # Places in the clean photos where the network made false marks.
    done, losses = 0, []
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        average.load_state_dict(saved["average"])
        for part, state in zip(optimisers, saved["optimiser"], strict=True):
            part.load_state_dict(state)
        done, hard = saved["step"], [View(*view) for view in saved["hard"]]
    pairs = list(zip(average.state_dict().values(), network.state_dict().values(), strict=True))
    for step in range(done + 1, steps + 1):
        rng = np.random.default_rng([seed, step])
        views = [
            hard[rng.integers(len(hard))]
            if len(hard) == _HARD_VIEWS and rng.random() < _HARD_SHARE
            else simulator.photos.pick(rng)
            for _ in range(_BATCH)
        ]
        last = simulator.faint_crack if step > _FAINT_CRACKS_FROM else simulator.example
        makers = [*[simulator.example] * (_BATCH - 1), last]
        examples = [
            vars(make(rng, view)).values() for make, view in zip(makers, views, strict=True)
        ]
        images, *labels = (
            torch.from_numpy(np.stack(part)).float() for part in zip(*examples, strict=True)
        )
        rate = min(step / _WARM_UP, 1, (steps + 1 - step) / (_DECAY * steps))
        odds = network(images.permute(0, 3, 1, 2) / 255)
        loss, false_marks = _loss(odds.contiguous(), *labels)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * rate
            optimiser.step()
        hard = [*hard, views[int(false_marks.argmax())]][-_HARD_VIEWS:]
        losses.append(loss.item())
        if step % 5 == 0:
            for mean, latest in pairs:
                if mean.is_floating_point():
                    mean.lerp_(latest, max(0.02, 20 / (step + 15)))
        if step % _SAVE_EVERY == 0 or step == steps:
            state = {
                "network": network.state_dict(),
                "average": average.state_dict(),
                "optimiser": [part.state_dict() for part in optimisers],
                "step": step,
                "hard": [astuple(view) for view in hard],
            }
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            print(
                f"step {step}: loss {np.mean(losses):.3f}, {time.process_time():.0f} s of CPU",
                flush=True,
            )
            losses.clear()
    return average
