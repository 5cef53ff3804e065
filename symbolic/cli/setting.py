"""The plant, the map and the weights that a command line gives."""

from argparse import Namespace
from dataclasses import replace

from symbolic.cli.inputs import Inputs, wanted
from symbolic.errors import InputError
from symbolic.limits.setting import DEFAULT_WEIGHTS, LABELS, ONLY_P, Setting, is_energy, map_names


def read_setting(options: Namespace, plant: str, *extra: str, **more: str | None) -> tuple[Inputs, Setting]:
    """--W and --V replace the problem file's weights."""
    norm = getattr(options, "norm", None)
    energy, own = is_energy(norm), {key: getattr(options, key, None) for key in ("Wp", "Wu", "Wt")}
    if wanted(options) != "plant":
        if options.map not in (None, "S") or any(x is not None for x in (options.W, options.V, *own.values())):
            raise InputError(ONLY_P)
        inputs = Inputs(options, plant, extra, **more)
        if inputs.G.labels.posed or wanted(options) == "generalized":
            return inputs, Setting.posed(inputs.G, norm, options.measurements, options.controls)
    if options.map is None and options.command == "verify":
        options.map = "S"
    if options.map is None:
        raise InputError(
            "Give a map, such as S, and then the plant. For a generalized plant, give --measurements and --controls."
        )
    names = map_names(options.map)
    usable = {DEFAULT_WEIGHTS.get(name, "-")[0] for name in names if options.W is None or names[1:]}
    for key in (key for key, word in own.items() if word is not None and key not in {*usable, options.W, options.V}):
        if not hasattr(options, "claim"):  # a claim may hold other maps too
            raise InputError(f"--{key} is not the weight of {options.map} here. Leave it out, or give it as --W.")
    inputs = Inputs(options, plant, extra, W=options.W, V=options.V, **own, **more)
    if names[1:]:
        if options.W is not None:
            raise InputError("A stack has one weight for each map. Give them with --Wp, --Wu and --Wt.")
        V, label = inputs.systems.get("V"), LABELS.get(options.V, "V")
        blocks = (Setting.named(inputs.G, name, inputs.systems) for name in names)
        return inputs, Setting.stacked([replace(x, V=V, labels=(x.labels[0], label), is_energy=energy) for x in blocks])
    usual = Setting.named(inputs.G, options.map, inputs.systems)
    left, right = (
        label if word is None else LABELS.get(word, side)
        for word, side, label in zip((options.W, options.V), "WV", usual.labels, strict=True)
    )
    W, V = inputs.systems.get("W", usual.W), inputs.systems.get("V", usual.V)
    return inputs, replace(usual, W=W, V=V, labels=(left, right), is_energy=energy)
