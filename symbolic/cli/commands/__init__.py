"""Every command. These modules load the engine only when a command runs, so that --help answers at once."""

from symbolic.cli.commands import design, feasible, general, limits, plot, proof, structure

COMMANDS = [
    *general.COMMANDS,
    *limits.COMMANDS,
    *design.COMMANDS,
    *feasible.COMMANDS,
    *structure.COMMANDS,
    *proof.COMMANDS,
    *plot.COMMANDS,
]
