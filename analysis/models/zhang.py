"""The CNN-BiLSTM of Zhang et al. 2021, Table 1."""

from torch import Tensor, nn

from ...labeling.common import InputError
from .base import Problem, Settings
from .trainer import Network


def samples(duration_s: float, problem: Problem) -> int:
    return max(round(duration_s * problem.rate_hz), 1)


class CnnBiLstm(Network):
    """One strided convolution, pooling, and BiLSTM layers whose two directions are added."""

    def __init__(self, settings: Settings, problem: Problem) -> None:
        super().__init__()
        filters, units = settings["filters"], settings["units"]
        kernel, stride = (
            samples(settings["filter_s"], problem),
            samples(settings["stride_s"], problem),
        )
        pool = max(round(samples(settings["pool_s"], problem) / stride), 1)
        if (problem.samples - kernel) // stride + 1 < pool:
            raise InputError("The windows are too short for filter_s and pool_s. Lower them.")
        self.convolution = nn.Conv1d(1, filters, kernel, stride)
        self.norm = nn.BatchNorm1d(filters)
        self.dropout = nn.Dropout(settings["dropout"])
        self.pool = nn.MaxPool1d(pool)
        self.recurrent = nn.ModuleList(
            nn.LSTM(units if layer else filters, units, batch_first=True, bidirectional=True)
            for layer in range(settings["layers"])
        )
        self.head = nn.Linear(units, problem.classes or 1)

    def embed(self, batch: Tensor) -> Tensor:
        maps = self.pool(self.dropout(self.norm(self.convolution(batch[:, None]).relu())))
        steps = maps.transpose(1, 2)
        for layer in self.recurrent:
            both, (last, _) = layer(steps)
            steps = self.dropout(both.unflatten(2, (2, -1)).sum(dim=2))
        summary: Tensor = self.dropout(last.sum(dim=0))
        return summary
