"""Lay out a sweep's grid as Hydra does, but check it in a fraction of the time."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from hydra._internal.core_plugins import basic_sweeper
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from jaxpdel.cli.jobs import OWN_LAUNCHER

NUMBER = re.compile(r"(=-?)\d+(?:(\.)\d+)?$")


def _jobs_with_new_values(jobs: Sequence[Sequence[str]], config: DictConfig) -> Iterator[list[str]]:
    """Pick jobs that between them have each override, where all numbers of a type count as one."""
    groups = config.hydra.runtime.choices  # whose members may have numbers as names

    def kind(override: str) -> str:
        is_choice = override.lstrip("+").partition("=")[0] in groups
        return override if is_choice else NUMBER.sub(r"\1\2", override)

    kinds = {override: kind(override) for override in set().union(*jobs)}
    unseen = set(kinds.values())
    while unseen:
        job = max(jobs, key=lambda job: len(unseen.intersection(map(kinds.get, job))))
        unseen.difference_update(map(kinds.get, job))
        yield list(job)


def check_grid(context: HydraContext, config: DictConfig, jobs: Sequence[Sequence[str]]) -> None:
    """Find a mistyped value before the first job begins.

    Composing one config takes Hydra over a tenth of a second, and its own sweeper composes every
    job's for this check. A handful of jobs show the same mistakes.

    Args:
        context: Hydra's context.
        config: The sweep's config.
        jobs: The overrides of each job.
    """
    for job in _jobs_with_new_values(jobs, config):
        context.config_loader.load_sweep_config(config, job)


class GridSweeper(Sweeper):
    """Hydra's basic sweeper, with `check_grid` in place of its own check.

    It wraps that class, because Hydra's scan for plugins defines it anew and so breaks subclasses.

    Args:
        **options: The basic sweeper's options.
    """

    def __init__(self, **options: Any) -> None:
        basic: Any = basic_sweeper.BasicSweeper(**options)
        basic.validate_batch_is_legal = self.validate_batch_is_legal
        self._basic = basic

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        """Keep Hydra's context and the sweep's config, and make the launcher."""
        self.hydra_context, self.config = hydra_context, config
        self._basic.setup(hydra_context=hydra_context, task_function=task_function, config=config)

    def sweep(self, arguments: list[str]) -> Any:
        """Launch a job for each point of the grid that the overrides in `arguments` span."""
        return self._basic.sweep(arguments)

    def validate_batch_is_legal(self, batch: Sequence[Sequence[str]]) -> None:
        """Check the grid, unless the launcher does that once its progress bar is up."""
        assert self.hydra_context and self.config
        if self.config.hydra.launcher._target_ != OWN_LAUNCHER:
            check_grid(self.hydra_context, self.config, batch)
