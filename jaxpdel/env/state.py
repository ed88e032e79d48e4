"""The pytrees that the environment takes and returns. Their moments count from the reset."""

from typing import NamedTuple

from jaxpdel.model.pytrees import Problem, Tensor


class Action(NamedTuple):
    """What the truck whose turn it is does.

    Attributes:
        site: int32 `[]` The site that it then sets off for. Its own site, or one that no road leads
            to, parks it for good.
        share: float32 `[]` The share, from 0 to 1, of what it can move where it is. At a warehouse
            it can load the least of its room and the stock. At an area it can unload the least of
            its cargo and what is unmet. A share beyond that range is clipped.
    """

    site: Tensor
    share: Tensor


class Observation(NamedTuple):
    """What a policy may know. Nothing in it depends on a hidden time but the first estimates.

    Attributes:
        now: float32 `[]` The moment of this turn.
        truck: int32 `[]` The truck whose turn it is. It has just reached `problem.start[truck]`.
        action_mask: bool `[N]` The sites that a road leads to from there, and that site itself.
        problem: The problem as it is believed now, which the kernels can score. Its times count
            from `now`. A parked truck is `ready` only at its horizon.
    """

    now: Tensor
    truck: Tensor
    action_mask: Tensor
    problem: Problem


class Turn(NamedTuple):
    """The record of one step, which is a row of the episode's log.

    Attributes:
        truck: int32 `[]` The truck, or -1 if the step changed nothing.
        site: int32 `[]` The site where it was.
        arrival: float32 `[]` The moment at which it got there.
        amount: float32 `[]` What it moved: positive for a load, and negative for an unload.
    """

    truck: Tensor
    site: Tensor
    arrival: Tensor
    amount: Tensor


class EpisodeState(NamedTuple):
    """Everything about an episode, the hidden times included. A policy must not read it.

    Attributes:
        problem: The problem as `reset` was given it, with the real road times.
        estimate: float32 `[R]` The first estimate of each road.
        known_from: float32 `[R]` When each road's real time becomes known, or 1e38 for never.
        stock: float32 `[N]` What each warehouse holds now.
        unmet: float32 `[N]` What each area lacks now.
        cargo: float32 `[V]` What each truck has on board.
        site: int32 `[V]` Where each truck is, or is heading.
        road: int32 `[V]` The road that takes it there, or -1 before its first turn.
        departure: float32 `[V]` When it set off, or likewise 1e38.
        arrival: float32 `[V]` When it really gets there, or 1e38 once it is parked.
        now: float32 `[]` The moment of the next turn.
        truck: int32 `[]` The truck whose turn that is.
        owed: float32 `[]` The loss from before the first turn, which the first step pays.
        done: bool `[]` Whether the episode has ended.
        last_turn: What the last step did.
    """

    problem: Problem
    estimate: Tensor
    known_from: Tensor
    stock: Tensor
    unmet: Tensor
    cargo: Tensor
    site: Tensor
    road: Tensor
    departure: Tensor
    arrival: Tensor
    now: Tensor
    truck: Tensor
    owed: Tensor
    done: Tensor
    last_turn: Turn
