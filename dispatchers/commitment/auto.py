"""The default method."""

from dataclasses import dataclass
from typing import ClassVar

from dispatchers.commitment.milp import Milp


@dataclass(frozen=True)
class Auto(Milp):
    name: ClassVar[str] = "auto"
