"""Awada's LSTM: 20 hours in, the next hour out, through a dense layer with dropout."""

import math

import numpy as np
import torch
from torch import nn

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import hour_by_hour
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.numerics.types import Floats, Ints

WINDOW = 20
DENSE_UNITS = 32
DROPOUT = 0.2
BATCH = 64
LEARNING_RATE = 0.005
EPOCHS = 10
EPOCHS_WHEN_BUILDING_ON = 3
# The network learns fastest from values that are centred and spread about as wide as 1.
STRETCH = 5


class _Network(nn.Module):
    def __init__(self, cells: int, weights: State | None) -> None:
        super().__init__()
        torch.set_num_threads(1)
        self.memory = nn.LSTM(1, cells, batch_first=True)
        self.dense, self.out = nn.Linear(cells, DENSE_UNITS), nn.Linear(DENSE_UNITS, 1)
        # A generator of its own keeps the result the same whatever other threads draw.
        self.random = torch.Generator().manual_seed(0)
        for values in self.parameters():
            nn.init.uniform_(values, -(cells**-0.5), cells**-0.5, generator=self.random)
        if weights:
            self.load_state_dict({name: torch.tensor(v) for name, v in weights.items()})

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        hidden = self.dense(self.memory(windows[..., None])[0][:, -1]).relu()
        if self.training:
            kept = torch.rand(hidden.shape, generator=self.random) >= DROPOUT
            hidden = hidden * kept / (1 - DROPOUT)
        following: torch.Tensor = self.out(hidden)[:, 0]
        return following


class Lstm(Reference):
    name = "lstm"
    training_days = 112

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        slots = (24 * days[:, None] + np.arange(24))[~np.isnan(scaled.target[days])]
        slots = slots[slots >= WINDOW]
        series = scaled.load.ravel()
        rows = _tensor(scaled.load_range, series[slots[:, None] + np.arange(-WINDOW, 1)])
        network = _Network(int(settings["hidden_units"]), earlier)
        optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
        steps = math.ceil(len(rows) / BATCH) * (EPOCHS_WHEN_BUILDING_ON if earlier else EPOCHS)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
        for picked in torch.randint(len(rows), (steps, BATCH), generator=network.random):
            optimiser.zero_grad()
            batch = rows[picked]
            torch.autograd.backward(nn.functional.mse_loss(network(batch[:, :-1]), batch[:, -1]))
            optimiser.step()
            schedule.step()
        return {name: values.tolist() for name, values in network.state_dict().items()}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        network = _Network(int(self.chosen["hidden_units"]), self.state).eval()

        def next_hour(days: Ints, hour: int, recent: Floats) -> Floats:
            following = network(_tensor(scaled.load_range, recent[:, -WINDOW:]))
            return np.asarray(following.numpy(), float) / STRETCH + _centre(scaled.load_range)

        with torch.inference_mode():
            return hour_by_hour(scaled, samples, next_hour)


def _centre(load_range: Range) -> float:
    return (load_range.mean - load_range.low) / load_range.span


def _tensor(load_range: Range, values: Floats) -> torch.Tensor:
    return torch.tensor((values - _centre(load_range)) * STRETCH, dtype=torch.float32)
