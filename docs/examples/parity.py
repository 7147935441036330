"""A task type from outside the package. Use it with `--plugin parity.py`."""

from stresslab.protocols.ports import Key, Pointer
from stresslab.protocols.scene import Element, Text, hint
from stresslab.protocols.tasks import Settings, Trial, TrialTask, register_task


class ParitySettings(Settings):
    largest: int = 99


@register_task
class Parity(TrialTask[ParitySettings]):
    name = "parity"
    texts = {"parity_hint": "Left arrow: odd. Right arrow: even."}

    def next_trial(self) -> Trial:
        number = self.context.rng.randint(1, self.settings.largest)
        return Trial(str(number), answer="left" if number % 2 else "right", limit_s=2.0)

    def draw(self, now_s: float) -> tuple[Element, ...]:
        number = Text(self.trial.stimulus, size=0.15)
        return (number, hint(self.say("parity_hint")), *self.feedback(y=-0.2))

    def read(self, event: Key | Pointer) -> str | None:
        return event.name if isinstance(event, Key) and event.name in ("left", "right") else None
