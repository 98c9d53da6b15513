"""A SimPy loop that wakes empty processes at every step: PROCESSES STEPS."""

import sys
from collections.abc import Generator

import simpy


def idle(clock: simpy.Environment) -> Generator[simpy.Event, None, None]:
    while True:
        yield clock.timeout(1)


def tick(processes: int, steps: int) -> None:
    clock = simpy.Environment()
    for _ in range(processes):
        clock.process(idle(clock))
    clock.run(until=steps)


if __name__ == "__main__":
    tick(int(sys.argv[1]), int(sys.argv[2]))
