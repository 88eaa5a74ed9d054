from dataclasses import dataclass, field

import numpy as np

import nltt_core


@dataclass
class Shrink:
    """Drops the small singular values of each group of similar patches."""

    rule: str = field(default="hard", metadata={"choices": ("hard", "soft")})
    steps: int = field(default=12, metadata={"low": 1, "high": 200, "help": "How many passes."})

    def __call__(self, image, missing):
        def prior(group, lost):
            patches = group.reshape(-1, group.shape[-1])
            mean = patches.mean(axis=1, keepdims=True)
            u, values, vt = np.linalg.svd(patches - mean, full_matrices=False)
            norms.append(values.sum())
            kept = (values - threshold * (self.rule == "soft")) * (values > threshold)
            return (u * kept @ vt + mean).reshape(group.shape)

        estimate = nltt_core.inpaint(image, missing, "biharmonic")
        for step, share in enumerate(np.geomspace(6, 1, self.steps), 1):
            threshold, norms = share * image[~missing].std(), []
            estimate = np.where(missing, nltt_core.map_groups(prior, estimate, missing), image)
            yield estimate, step / self.steps, {"objective": np.mean(norms)}
