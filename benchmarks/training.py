"""Time per epoch beside plain PyTorch: the same weights, data and optimiser, on one thread.

python benchmarks/training.py
"""

import sys
import time
from pathlib import Path

import torch

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from plain_networks import PLAIN, twins


def epoch_s(network, optimiser, batches):
    started_s = time.perf_counter()
    for inputs, targets in batches:
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(network(inputs), targets).backward()
        optimiser.step()
    return time.perf_counter() - started_s


torch.set_num_threads(1)
torch.set_flush_denormal(True)
for name, count in (("deep-ecgnet", 5), ("cnn-bilstm", 40), ("gru-b2", 3)):
    ours, plain, settings = twins(name, 0.3)
    size = settings["batch_size"]
    batches = [
        (torch.randn(size, *PLAIN[name][1]), torch.randint(2, (size,))) for _ in range(count)
    ]
    if settings["optimiser"] == "adam":
        optimisers = (
            torch.optim.Adam(ours.parameters(), fused=True),
            torch.optim.Adam(plain.parameters()),
        )
    else:
        optimisers = (
            torch.optim.Adadelta(ours.parameters()),
            torch.optim.Adadelta(plain.parameters()),
        )
    rounds = [
        [epoch_s(*pair, batches) for pair in zip((ours, plain), optimisers, strict=True)]
        for _ in range(5)
    ]
    own_s, plain_s = torch.tensor(rounds[1:]).median(dim=0).values.tolist()
    print(
        f"{name}, {count * size} examples: {own_s:.2f} s against {plain_s:.2f} s, "
        f"{plain_s / own_s:.2f} times as fast"
    )
