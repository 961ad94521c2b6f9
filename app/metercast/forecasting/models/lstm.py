"""Awada's LSTM: 20 hours in, the next hour out, through a dense layer with dropout."""

import math

import numpy as np
import torch
from torch import nn

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import forecast_hour_by_hour
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.numerics.types import Floats, Ints

WINDOW_HOURS = 20
DENSE_UNITS = 32
DROPOUT = 0.2
BATCH_SIZE = 64
LEARNING_RATE = 0.005
EPOCHS = 10
WARM_START_EPOCHS = 3
# The network learns fastest from values that are centred and spread about as wide as 1.
INPUT_GAIN = 5


class _LstmNetwork(nn.Module):
    def __init__(self, hidden_units: int, weights: State | None) -> None:
        super().__init__()
        torch.set_num_threads(1)
        # The layers' names are the keys of the stored weights.
        self.memory = nn.LSTM(1, hidden_units, batch_first=True)
        self.dense = nn.Linear(hidden_units, DENSE_UNITS)
        self.out = nn.Linear(DENSE_UNITS, 1)
        # A generator of its own keeps the result the same whatever other threads draw.
        self.generator = torch.Generator().manual_seed(0)
        bound = hidden_units**-0.5
        for values in self.parameters():
            nn.init.uniform_(values, -bound, bound, generator=self.generator)
        if weights:
            self.load_state_dict({name: torch.tensor(v) for name, v in weights.items()})

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        """From shape (n, WINDOW_HOURS) to the hour after each window, shape (n,)."""
        outputs, _ = self.memory(windows[..., None])
        hidden = self.dense(outputs[:, -1]).relu()
        if self.training:
            # `nn.Dropout` would draw from the global generator.
            kept = torch.rand(hidden.shape, generator=self.generator) >= DROPOUT
            hidden = hidden * kept / (1 - DROPOUT)
        predicted: torch.Tensor = self.out(hidden)[:, 0]
        return predicted


class Lstm(Reference):
    name = "lstm"
    training_days = 112

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        slots = (24 * days[:, None] + np.arange(24))[~np.isnan(scaled.target[days])]
        slots = slots[slots >= WINDOW_HOURS]
        # Each row is a window, followed by its target.
        rows = scaled.load.ravel()[slots[:, None] + np.arange(-WINDOW_HOURS, 1)]
        examples = _to_tensor(rows, scaled.load_range)

        network = _LstmNetwork(int(settings["hidden_units"]), earlier)
        optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
        epochs = WARM_START_EPOCHS if earlier else EPOCHS
        steps = math.ceil(len(examples) / BATCH_SIZE) * epochs
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, steps)
        batches = torch.randint(len(examples), (steps, BATCH_SIZE), generator=network.generator)
        for indices in batches:
            optimiser.zero_grad()
            batch = examples[indices]
            loss = nn.functional.mse_loss(network(batch[:, :-1]), batch[:, -1])
            torch.autograd.backward(loss)
            optimiser.step()
            schedule.step()
        return {name: values.tolist() for name, values in network.state_dict().items()}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        network = _LstmNetwork(int(self.chosen["hidden_units"]), self.state).eval()

        def next_hour(days: Ints, hour: int, lags: Floats) -> Floats:
            windows = _to_tensor(lags[:, -WINDOW_HOURS:], scaled.load_range)
            return _from_tensor(network(windows), scaled.load_range)

        with torch.inference_mode():
            return forecast_hour_by_hour(scaled, samples, next_hour)


def _to_tensor(values: Floats, load_range: MinMaxScale) -> torch.Tensor:
    return torch.tensor((values - load_range.scaled_mean) * INPUT_GAIN, dtype=torch.float32)


def _from_tensor(values: torch.Tensor, load_range: MinMaxScale) -> Floats:
    return np.asarray(values.numpy(), float) / INPUT_GAIN + load_range.scaled_mean
